// Spans that are still open when the process ends are ended, marked and delivered.
import { describe, expect, test } from 'vitest';
import { app, FOREIGN_PROCESSOR } from '../../support/app.ts';
import { run } from '../../support/child.ts';
import { startCollector } from '../../support/collector.ts';
import { attributeOf } from '../../support/decode.mjs';

const THROW = `setTimeout(() => { throw Object.assign(new Error('boom'), { code: 'E_BOOM' }); })`;
const SIGNAL = `process.kill(process.pid, 'SIGTERM'); setTimeout(() => {}, 10_000)`;
const TAIL = 'new TailSamplingProcessor(new BatchSpanProcessor(exporter))';

/** `request` and its `handler` stay open, `db` has ended, and `ending` runs under the handler. */
const request = (ending) => `
  const forever = (work) => new Promise(() => work());
  startActiveSpan('request', (scope) => forever(() => {
    globalThis.root = scope.span;
    startActiveSpan('db', () => {});
    startActiveSpan('handler', () => forever(() => { ${ending}; }));
  }));`;

/** The spans in the order of their arrival, each as its name, its mark, `!` if it failed, and its exception. */
async function outcomeOf(ending, options = {}) {
  const collector = await startCollector();
  const result = await run(
    app(collector.url, request(ending), { register: `signals: ['SIGTERM']`, ...options }),
  );
  const describeSpan = (span) =>
    [
      span.name,
      attributeOf(span, 'tracehost.interrupted'),
      span.status?.code === 2 && '!',
      attributeOf(span, 'error.type'),
      span.events?.map((event) => attributeOf(event, 'exception.message')).join(),
    ]
      .filter(Boolean)
      .join(' ');
  return { ...result, spans: collector.spans.map(describeSpan) };
}

const marked = (reason) => ['db', `handler ${reason}`, `request ${reason}`];
const CRASHED = ['db', 'handler crash ! E_BOOM boom', 'request crash !'];

describe.each([
  ['a batch processor', undefined],
  ['a tail sampler', TAIL],
])('through %s', (_name, processor) => {
  test.each([
    ['a throw', THROW, { code: 1, spans: CRASHED }],
    ['process.exit()', 'process.exit(3)', { code: 3, stderr: '', spans: marked('exit') }],
    ['SIGTERM', SIGNAL, { signal: 'SIGTERM', stderr: '', spans: marked('signal') }],
    ['an empty event loop', '', { code: 0, stderr: '', spans: marked('exit') }],
    ['shutdown()', 'provider.shutdown()', { code: 0, stderr: '', spans: marked('shutdown') }],
  ])('at %s, the whole request arrives, children first', async (_ending, ending, expected) => {
    expect(await outcomeOf(ending, { processor })).toMatchObject(expected);
  });
});

test.each([
  ['exits with 1', 'setTimeout(process.exit, 10, 1)', CRASHED],
  [
    'shuts down first',
    'provider.shutdown().then(() => process.exit(1))',
    ['db', 'handler shutdown ! E_BOOM boom', 'request shutdown'],
  ],
  ['carries on', 'setTimeout(() => root.end(), 10)', ['db', 'request', 'handler exit']],
])("when the app's own handler %s, the marks say so", async (_name, handler, spans) => {
  expect(await outcomeOf(`process.on('uncaughtException', () => ${handler}); ${THROW}`)).toMatchObject({
    spans,
  });
});

test('a throw under a span that has ended goes to its parent', async () => {
  const { spans } = await outcomeOf(`startActiveSpan('over', () => void ${THROW})`);
  expect(spans).toEqual(['db', 'over', ...CRASHED.slice(1)]);
});

test.each([
  [
    'signal handler',
    `const alive = setTimeout(() => {}, 10_000); process.on('SIGTERM', () => setTimeout(() => root.end() ?? clearTimeout(alive), 10)); process.kill(process.pid, 'SIGTERM')`,
  ],
  ['beforeExit listener', `process.once('beforeExit', () => setTimeout(() => root.end(), 10))`],
  ['exit listener', `process.on('exit', () => root.end())`],
  ['exit listener, at process.exit()', `process.on('exit', () => root.end()); setTimeout(process.exit)`],
])('the app can still end a span itself in its own %s', async (_name, ending) => {
  expect(await outcomeOf(ending)).toMatchObject({ stderr: '', spans: ['db', 'request', 'handler exit'] });
});

test('endOpenSpans: false leaves them open', async () => {
  expect((await outcomeOf(THROW, { provider: 'endOpenSpans: false' })).spans).toEqual(['db']);
});

test.each([
  ['an empty event loop', '', 'exported 3\n'],
  ['SIGTERM', SIGNAL, 'exported 3\n'],
])("at %s, another package's exporter gets them too", async (_name, ending, stdout) => {
  expect(await outcomeOf(ending, { processor: FOREIGN_PROCESSOR })).toMatchObject({ stdout, stderr: '' });
});

test('the waterfall draws the crashed request once, and whole', async () => {
  const processor = `new SimpleSpanProcessor(new (await import('tracehost')).WaterfallExporter())`;
  const { stdout } = await outcomeOf(THROW, { processor });
  expect(
    stdout
      .trim()
      .split('\n')
      .map((line) =>
        line
          .replace(/^trace .* (2 failed)/, '$1')
          .replace(/ +[\d.]+ [µm]?s .*/, '')
          .trim(),
      ),
  ).toEqual([
    '2 failed · interrupted by crash',
    '✗ request',
    '│ ↳ the process crashed',
    '├─ db',
    '└─ ✗ handler',
    '↳ boom',
  ]);
});

test.each([
  ['terminated', 'worker.terminate()'],
  ["unref'd", 'worker.unref()'],
])(
  'a span from a worker thread that is %s after a second of idle time has arrived',
  async (_name, ending) => {
    const collector = await startCollector();
    const body = `
    const { isMainThread, parentPort, Worker } = await import('node:worker_threads');
    if (isMainThread) {
      const worker = new Worker(new URL(import.meta.url));
      worker.once('message', () => setTimeout(() => ${ending}, 1500));
    } else {
      end();
      parentPort.on('message', () => {}).postMessage('idle');
    }`;
    await run(app(collector.url, body));
    expect(collector.names()).toEqual(['span0']);
  },
);
