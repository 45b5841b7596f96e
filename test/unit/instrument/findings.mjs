// Serves the paths in its arguments in turn, and prints each one's findings. A line is given as its `// line:` mark.
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { BasicTracerProvider, getActiveSpan, SpanKind, startActiveSpan, withoutTracing } from 'tracehost';
import { instrument } from 'tracehost/instrument';

const source = readFileSync(new URL(import.meta.url), 'utf8').split('\n');
let onRequestEnd;
const onEnd = (span) => span.kind === SpanKind.SERVER && onRequestEnd(span);
new BasicTracerProvider({
  spanProcessors: [{ onStart() {}, onEnd, forceFlush() {}, shutdown() {} }],
}).register();
instrument({ ignoreIncoming: [/^\/api/], redact: [/CUST-[A-Z]+/] });

let stacks = 0;
const { captureStackTrace } = Error;
Error.captureStackTrace = (target, callee) => {
  // Node's errors, and the one stack that tells tracehost where its own files are, do not count.
  if (!(target instanceof Error) && Error.stackTraceLimit > 1) stacks++;
  captureStackTrace(target, callee);
};

const api = (path) => fetch(`${origin}/api/${path}`).then((response) => response.text());
const attributes = { 'db.system.name': 'mysql', 'db.query.text': 'select ?' };
const query = () => getActiveSpan().child('SELECT', { kind: SpanKind.CLIENT, attributes }).end(); // line: query
/** As an ORM's query, it is sent when it is awaited, on a stack that has nothing of the app's. */
const lazy = new Function(
  'url',
  'return { then: (done) => fetch(url).then((response) => response.text()).then(done) }',
);
/** Its calls have no line at all. */
const untraceable = (url) =>
  new Promise(
    new Function(
      'url',
      'return (done) => setImmediate(() => fetch(url).then((response) => response.text()).then(done))',
    )(url),
  );

function spin() {
  let sum = 0;
  for (let at = 0; at < 3e8; at++) sum += at % 7; // line: spin
  return sum;
}

const handlers = {
  async few() {
    for (const path of ['a', 'b', 'c']) for (let id = 0; id < 4; id++) await api(`${path}/${id}`);
  },
  async loop() {
    for (let id = 0; id < 6; id++) {
      await (await fetch(`${origin}/api/users/${id}`)).text(); // line: loop
      await api(`carts/${id}`);
    }
  },
  async lazy() {
    for (let id = 0; id < 8; id++) await lazy(`${origin}/api/users/${id}`); // line: lazy
  },
  async secret() {
    for (let id = 0; id < 5; id++)
      await untraceable(`${origin}/api/ann@example.com/CUST-ANN/${id}?token=hunter2`);
  },
  many() {
    for (let id = 0; id < 10_000; id++) query();
  },
  parents() {
    for (let id = 0; id < 500; id++) startActiveSpan('part', () => [1, 2, 3, 4, 5].forEach(query));
  },
  async slow() {
    await (await fetch(`${origin}/api/slow`)).text(); // line: slow
  },
  block: spin,
};

const server = createServer(async ({ url }, response) => {
  if (url === '/api/slow') return setTimeout(() => response.end(), 1500);
  await handlers[url.slice(1)]?.();
  response.end();
});
await once(server.listen(0, '127.0.0.1'), 'listening');
const origin = `http://127.0.0.1:${server.address().port}`;

const results = [];
for (const path of process.argv.slice(2)) {
  const ended = new Promise((resolve) => (onRequestEnd = resolve));
  stacks = 0;
  await withoutTracing(async () => (await fetch(`${origin}/${path}`)).text());
  const { attributes, events } = await ended;
  const findings = events.map(({ name, attributes: { kind, message, 'code.line.number': line } }) => ({
    name,
    kind,
    message: message.replace(/[\d.]+ m?s\b/g, 'T').replace(/\S+findings.mjs:\d+|127.0.0.1:\d+/, '_'),
    line: source[line - 1]?.split('// line: ')[1],
  }));
  results.push({ kinds: attributes['tracehost.findings'], findings, stacks });
}
console.log(JSON.stringify(results));
server.close().closeAllConnections();
