// Sends 20 requests at once for each way of spending time, of which one spends it. Prints the blamed spans of each.
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer, get } from 'node:http';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import {
  BasicTracerProvider,
  InMemorySpanExporter,
  SimpleSpanProcessor,
  startActiveSpan,
  TraceHost,
} from 'tracehost';
import { instrument } from 'tracehost/instrument';

const exporter = new InMemorySpanExporter();
new BasicTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }).register();
const instrumentation = instrument({ explain: true });

/** It waits, and long enough that a busy machine cannot take too much of the time for its own. */
const block = (millis = 150) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, millis);

function slowModule(name) {
  const file = join(process.argv[2], name);
  writeFileSync(file, 'Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 80);');
  return file;
}

const WAYS = {
  handler: () => void block(),
  /** The time since 1970 is then as small as that since the start of the process. */
  async mockedDate() {
    const { now } = Date;
    Date.now = () => 0;
    startActiveSpan('in 1970', { root: true }, () => block(Math.max(150, performance.now())));
    await sleep(1);
    Date.now = now;
  },
  async afterAwait() {
    await sleep(1);
    block();
  },
  timer: () => new Promise((resolve) => setTimeout(() => resolve(block()), 1)),
  afterEnd(response) {
    response.end();
    block();
  },
  inSpan: () => startActiveSpan('render', () => block()),
  inScope() {
    const host = new TraceHost();
    const { span } = host.setActiveSpan(host.startSpan('scoped'));
    block();
    span.end();
  },
  inPieces() {
    for (let piece = 0; piece < 15; piece++) startActiveSpan('piece', () => block(10));
  },
  execSync: () => void execFileSync('sleep', ['0.15']),
  computing() {
    const start = process.cpuUsage();
    while (process.cpuUsage(start).user < 150_000) Array.from({ length: 10_000 }, Math.random);
  },
  async thenImport() {
    block();
    await import('node:os');
  },
  /** Reading the source line of a call takes as long as a block here. */
  slowStacks() {
    const { captureStackTrace } = Error;
    Error.captureStackTrace = (stack, callee) => {
      if (Error.stackTraceLimit === 100) block();
      captureStackTrace(stack, callee);
    };
    const asked = ask('/waits');
    Error.captureStackTrace = captureStackTrace;
    return asked;
  },
  async inTurns() {
    for (let turn = 0; turn < 8; turn++) await sleep(1, block(10));
  },
  async afterUncaught() {
    await new Promise((resolve) => {
      process.once('uncaughtException', resolve);
      setTimeout(() => JSON.parse('{'));
    });
    await sleep(80);
  },
  require: () => createRequire(import.meta.url)(slowModule('required.cjs')),
  import: () => import(slowModule('imported.mjs')),
  importCommonJs: () => import(slowModule('imported.cjs')),
  firstFetch: () => fetch(origin).then((response) => response.text()),
  disabled() {
    instrumentation.disable();
    block();
  },
};

const server = createServer(async (request, response) => {
  const work = WAYS[request.url.slice(1)] ?? (() => sleep(5));
  await work(response);
  response.end();
});
await once(server.listen(0, '127.0.0.1'), 'listening');
const origin = `http://127.0.0.1:${server.address().port}`;
const ask = (path) =>
  new Promise((resolve) => get(origin + path, (reply) => reply.resume().on('end', resolve)));

const blamed = {};
for (const way of Object.keys(WAYS)) {
  exporter.reset();
  await Promise.all(Array.from({ length: 20 }, (_, at) => ask(at === 10 ? `/${way}` : '/waits')));
  await sleep(1);
  const spans = exporter.getFinishedSpans();
  blamed[way] = spans
    .filter(({ name }) => name === 'event loop blocked')
    .map(({ parentSpanContext, duration }) => {
      const parent = spans.find((span) => span.spanContext().spanId === parentSpanContext.spanId);
      const millis = duration[0] * 1e3 + duration[1] / 1e6;
      return (parent.attributes['url.path'] ?? parent.name) + (millis < 140 ? ` for ${millis} ms` : '');
    });
}
server.closeAllConnections();
server.close();
console.log(JSON.stringify(blamed));
