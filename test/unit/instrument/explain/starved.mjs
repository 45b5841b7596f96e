// Run it on one CPU. A rival takes nearly all of that while one callback spins, and the next sleeps.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { setPriority } from 'node:os';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { BasicTracerProvider, startActiveSpan } from 'tracehost';
import { instrument } from 'tracehost/instrument';

const ended = [];
const processor = { onStart() {}, onEnd: ({ name }) => ended.push(name), forceFlush() {}, shutdown() {} };
new BasicTracerProvider({ spanProcessors: [processor] }).register();
instrument({ explain: true });

const rival = spawn('timeout', ['20', 'sh', '-c', 'echo; while :; do :; done']);
await once(rival.stdout, 'data');
setPriority(15);
startActiveSpan('starved', () => {
  for (const end = performance.now() + 200; performance.now() < end; );
});
rival.kill();
await nextTurn();
startActiveSpan('sleeping', () => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 200));
await nextTurn();
console.log(JSON.stringify(ended));
