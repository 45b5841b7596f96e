// `npm run soak`: five million spans while the collector is killed and restarted. It stops by itself.
import assert from 'node:assert/strict';
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

const SPANS = 5_000_000;
const UPTIME_MILLIS = 5000;
/** Short outages fit the queue; long ones overflow it. */
const OUTAGE_MILLIS = [50, 1500, 100];

const folder = mkdtempSync(join(tmpdir(), 'tracehost-soak-'));
const log = join(folder, 'received');
const megabytes = (bytes) => `${(bytes / 1e6).toFixed(1)} MB`;

async function start(file, ...args) {
  const child = fork(new URL(file, import.meta.url), args, {
    execArgv: ['--expose-gc', '--max-old-space-size=512'],
    env: {},
    timeout: 600_000,
  });
  const [message] = await once(child, 'message');
  return { child, message };
}

const send = async (port, ...args) =>
  (await start('sender.mjs', `http://127.0.0.1:${port}/v1/traces`, ...args)).message;

async function soak() {
  let { child: collector, message: port } = await start('collector.mjs', 0, log);
  const sending = send(port, SPANS, 30_000);
  let kills = 0;
  while (!(await Promise.race([sending, sleep(UPTIME_MILLIS)]))) {
    collector.kill('SIGKILL');
    await Promise.all([once(collector, 'exit'), sleep(OUTAGE_MILLIS[kills++ % OUTAGE_MILLIS.length])]);
    collector = (await start('collector.mjs', port, log)).child;
  }
  collector.disconnect();
  const { stats, samples } = await sending;

  const numbers = new Uint32Array(new Uint8Array(readFileSync(log)).buffer);
  const seen = new Uint8Array(SPANS + 1);
  for (const number of numbers) seen[number] = 1;
  const delivered = seen.reduce((sum, flag) => sum + flag, 0);
  const unaccounted = SPANS - delivered - stats.dropped;
  // The floor of a stretch of samples is the heap with next to nothing queued.
  const floor = (stretch) => Math.min(...stretch.map(({ bytes }) => bytes));
  const [early, late] = [floor(samples.slice(10, 30)), floor(samples.slice(-20))];

  console.log(`ended ${stats.received}, with the collector killed ${kills} times`);
  console.log(`delivered ${delivered}, and ${numbers.length - delivered} duplicates`);
  console.log(`dropped ${stats.dropped} ${JSON.stringify(stats.droppedBy)}`);
  console.log(`unaccounted ${unaccounted}`);
  console.log(`heap ${megabytes(early)} early, ${megabytes(late)} late`);
  assert.deepEqual([stats.received, stats.exported, unaccounted], [SPANS, delivered, 0]);
  assert(late < early + 2e6, 'the heap must stay flat');
}

/** The heap with the collector down, after `count` spans and after ten times as many. */
async function outage(count, spanBytes = '') {
  const down = createServer((socket) => socket.destroy());
  await once(down.listen(0, '127.0.0.1'), 'listening');
  const heaps = [];
  for (const spans of [count, count * 10]) {
    const { bytes, pending } = (await send(down.address().port, spans, 100, spanBytes)).samples.at(-1);
    console.log(
      `collector down, ${spans} spans${spanBytes && ` of ${spanBytes} B`}: heap ${megabytes(bytes)} with ${pending} queued`,
    );
    heaps.push(bytes);
  }
  down.close();
  assert(heaps[1] < heaps[0] * 1.1, 'memory must not grow with the load');
}

try {
  await soak();
  await outage(200_000);
  await outage(14_000, 50_000);
} finally {
  rmSync(folder, { recursive: true });
}
