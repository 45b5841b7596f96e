// The same programs, with and without `tracehost/auto`, print the same and end the same.
import { expect, test } from 'vitest';
import { run } from '../../support/child.ts';
import { startCollector } from '../../support/collector.ts';
import { attributeOf } from '../../support/decode.mjs';
import { treeOf } from '../../support/tracing.ts';

const program = (handler, body) => `
  import http from 'node:http';
  const server = http.createServer((request, response) => { ${handler} });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  const url = 'http://127.0.0.1:' + server.address().port;
  const log = (emitter, name, events) => events.forEach((event) => emitter.on(event, () => console.log(name, event)));
  const counts = (emitter) => console.log(['error', 'response', 'data', 'end', 'close'].map((event) => emitter.listenerCount(event)).join());
  ${body}`;

/** Without the stack's frames, of which ours add some, a socket's numbers, and the script's folder. */
const comparable = ({ stderr, ...rest }) => ({
  ...rest,
  stderr: stderr.replace(/^ +(at |\w+Port:|bytesWritten:).*\n/gm, '').replace(/\.tmp\/[\w-]+/g, ''),
});

async function runTraced(source, env = {}) {
  const collector = await startCollector();
  const result = await run(source, {
    flags: ['--import', 'tracehost/auto'],
    env: { OTEL_EXPORTER_OTLP_ENDPOINT: collector.origin, ...env },
  });
  return { result, spans: collector.spans };
}

test.each([
  ['has no error listener', 'request.socket.destroy();', 'http.get(url);', 1, /^GET!\n {2}GET!?$/],
  [
    'has no response listener',
    "response.end('x'.repeat(1e6));",
    "http.get(url).on('close', () => console.log('closed') ?? server.close());",
    0,
    /^GET\n {2}GET$/,
  ],
  [
    'has no error listener on a response that breaks off',
    "response.write('part', () => request.socket.destroy());",
    "http.get(url, (response) => response.resume().on('close', () => console.log(response.complete) ?? server.close()));",
    0,
    /^GET!\n {2}GET!$/,
  ],
  [
    'throws in its handler',
    "throw new RangeError('in the handler');",
    'http.get(url);',
    1,
    /^GET!\n {2}GET!$/,
  ],
  ['leaves a fetch unhandled', 'request.socket.destroy();', 'fetch(url);', 1, /^GET!\n {2}GET!?$/],
  [
    'watches the order of events, and counts listeners',
    "counts(request); counts(response); log(request.resume(), 'request', ['end', 'close']); log(response, 'response', ['finish', 'close']); response.end('ok');",
    `const outgoing = http.get(url, (reply) => { counts(reply); log(reply.resume(), 'reply', ['end', 'close']); server.close(); });
    counts(outgoing); log(outgoing, 'outgoing', ['socket', 'finish', 'close']);`,
    0,
    /^GET\n {2}GET$/,
  ],
])('a program that %s', async (_name, handler, body, code, tree) => {
  const source = program(handler, body);
  const [plain, { result, spans }] = await Promise.all([run(source), runTraced(source)]);
  expect(plain.code).toBe(code);
  expect(comparable(result)).toEqual(comparable(plain));
  expect(treeOf(spans).join('\n')).toMatch(tree);
});

test("a handler that throws gives the request's span its exception", async () => {
  const { spans } = await runTraced(program("throw new RangeError('in the handler');", 'http.get(url);'));
  expect(attributeOf(spans.find(({ kind }) => kind === 2).events[0], 'exception.message')).toBe(
    'in the handler',
  );
});

const PATHS = program(
  'response.end();',
  `for (const path of ['/health', '/ready', '/orders']) await (await fetch(url + path)).text(); server.close();`,
);

test.each([
  [{}, 6, /^$/],
  [{ TRACEHOST_IGNORE_PATHS: ' "/health, ready"\r' }, 4, /^$/],
  [{ OTEL_NODE_DISABLED_INSTRUMENTATIONS: 'fs, UNDICI' }, 3, /^$/],
  [
    { OTEL_NODE_ENABLED_INSTRUMENTATIONS: 'http,tedious' },
    3,
    /names tedious, which tracehost does not trace/,
  ],
  [{ OTEL_SDK_DISABLED: 'true' }, 0, /^$/],
])('with %j, auto makes %i spans', async (env, count, warning) => {
  const { result, spans } = await runTraced(PATHS, env);
  expect([spans.length, result.stderr]).toEqual([count, expect.stringMatching(warning)]);
});

test('auto detects the host, the system, the process and an instance id, under the variables and without secrets', async () => {
  const source = `process.argv.push('--db=postgres://me:SECRET@db/shop', '--api-key', 'SECRET', '--token=SECRET', '--port', '80');
    await import('tracehost/auto');
    (await import('tracehost')).startActiveSpan('span', () => {});`;
  const collector = await startCollector();
  await run(source, {
    env: {
      OTEL_EXPORTER_OTLP_ENDPOINT: collector.origin,
      OTEL_RESOURCE_ATTRIBUTES: 'host.name=given',
      OTEL_SERVICE_NAME: 'shop',
    },
  });
  const { resource } = collector.spans[0];
  const keys = ['service.name', 'host.name', 'os.type', 'process.runtime.version', 'service.instance.id'];
  expect(keys.map((key) => attributeOf(resource, key))).toEqual([
    'shop',
    'given',
    process.platform,
    process.versions.node,
    expect.stringMatching(/^[\w-]{36}$/),
  ]);
  expect(
    attributeOf(resource, 'process.command_args')
      .values.slice(2)
      .map(({ stringValue }) => stringValue),
  ).toEqual(['--db=REDACTED', '--api-key', 'REDACTED', '--token=REDACTED', '--port', 'REDACTED']);
});
