// Outgoing calls through the real clients: whose they are, whether they have failed, and what they send.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'rolldown';
import { describe, expect, inject, test } from 'vitest';
import { LIBRARIES } from '../../../src/instrument/libraries/index.ts';
import { nodeBinary } from '../../fixtures/prepare.mjs';
import { runCommand } from '../../support/child.ts';

const cwd = inject('staged').clients;
const CALLERS = ['a', 'b', 'c', 'd'];

async function play(node, ...args) {
  const env = { AWS_EC2_METADATA_DISABLED: 'true', NODE_NO_WARNINGS: '1' };
  const { code, stdout, stderr } = await runCommand(nodeBinary(node), args, { cwd, env });
  // Our warning of a library in a bundle, which one test makes.
  expect({ code, stderr: stderr.replace(/^tracehost: @aws-sdk.*as in a bundle.*\n/, '') }).toEqual({
    code: 0,
    stderr: '',
  });
  return JSON.parse(stdout);
}

const own = (path, more = {}, callers = CALLERS) =>
  callers.map((name) => ({
    path: `/${path}/${name}`,
    parent: name,
    baggage: `caller=${name}`,
    traceparent: 'own',
    ...more,
  }));
const sorted = (calls) => calls.toSorted((a, b) => a.path.localeCompare(b.path));
const redirected = [...own('moved'), ...own('new', { resends: 1 })];
const retried = [...own('busy', { error: '503' }), ...own('busy')];
const uploaded = [...own('upload'), ...own('ok')];
const refused = { path: '/ok/a', parent: 'a', error: 'Error' };
const EXPECTED = {
  pool: own('ok'),
  balancedPool: own('ok'),
  streamedBody: uploaded,
  generatedBody: uploaded,
  fetch: own('ok'),
  fetchRedirect: redirected,
  redirect: redirected,
  retry: retried,
  retryAgent: retried,
  firstConnectionFails: [refused, ...own('ok', {}, ['b', 'c', 'd', 'e'])],
};
const ALL = Object.keys(EXPECTED);

async function playUndici(node, module, scenarios) {
  const { played, rows } = await play(node, 'undici.mjs', module, ...scenarios);
  return { played: played.map(sorted), rows };
}

test('the versions of undici that are claimed are those that run here', () => {
  const { dependencies } = JSON.parse(readFileSync(join(cwd, '../package.json'), 'utf8'));
  const versions = Object.values(dependencies).flatMap((range) => /^npm:undici@(.*)/.exec(range)?.[1] ?? []);
  const [oldest, newest] = LIBRARIES.undici.packages.undici;
  expect([versions[0], versions.at(-1)]).toEqual([`${oldest}.0`, newest]);
});

test.each([
  ['undici-5', 20, ['pool', 'balancedPool']],
  ['undici-6', 20, ALL],
  ['undici-7', 20, ALL],
  ['undici-7', 24, ALL],
  ['undici-8', 24, ALL],
  ...[20, 22, 24, 26].map((node) => ['node', node, ['fetch', 'fetchRedirect', 'firstConnectionFails']]),
])(
  'with %s on Node %s, each caller has its own parent, traceparent and baggage',
  async (module, node, scenarios) => {
    const { played, rows } = await playUndici(node, module, scenarios);
    expect(played).toEqual(scenarios.map((name) => sorted(EXPECTED[name])));
    const packages = module === 'node' ? ['fetch'] : ['fetch', 'undici'];
    expect(rows.map((row) => `${row.package} ${row.state}`)).toEqual(
      packages.map((name) => `${name} traced`),
    );
  },
);

test.each([
  ['undici-6', 20],
  ['undici-7', 24],
])(
  'in a bundle, %s sends no context for a fetch that waited before its first connection',
  async (module, node) => {
    const file = join(cwd, `${module}.bundle.cjs`);
    await build({
      input: join(cwd, '../node_modules', module, 'index.js'),
      platform: 'node',
      logLevel: 'silent',
      output: { file, format: 'cjs', minify: true },
    });
    const unknown = (...callers) => callers.map((name) => ({ path: `/ok/${name}` }));
    const first = async (scenario) => (await playUndici(node, file, [scenario])).played[0];
    expect((await playUndici(node, file, ['fetch', ...ALL])).played).toEqual([
      [...own('ok', {}, ['a', 'b']), ...unknown('c', 'd')],
      ...ALL.map((name) => sorted(EXPECTED[name])),
    ]);
    expect(await first('firstConnectionFails')).toEqual([
      refused,
      ...own('ok', {}, ['b']),
      ...unknown('c', 'd'),
      ...own('ok', {}, ['e']),
    ]);
    expect(await first('pool')).toEqual(EXPECTED.pool);
  },
);

test.each([
  ['undici-5', 20, ['upgrade', 'connect']],
  ['undici-6', 20, ['upgrade', 'connect', 'webSocket', 'refusedWebSocket', 'http2']],
  ['undici-7', 24, ['upgrade', 'connect', 'webSocket', 'refusedWebSocket', 'http2']],
  ['undici-8', 24, ['upgrade', 'connect', 'webSocket', 'refusedWebSocket', 'http2']],
  ...[22, 24, 26].map((node) => ['node', node, ['webSocket', 'refusedWebSocket']]),
  ...['early20', 20, 'early22', 22, 24, 26].map((node) => ['node', node, ['session']]),
])('with %s on Node %s, each of %j is one span, which the server hears of', async (module, node, names) => {
  const spans = {
    upgrade: 'GET /chat 101',
    connect: 'CONNECT  200',
    webSocket: 'GET /chat 101',
    refusedWebSocket: 'GET /closed 403, failed',
    http2: 'GET /two 200',
    session: 'GET /two 200',
  };
  expect(await play(node, 'protocols.mjs', module, ...names)).toEqual(
    names.map((name) => [{ span: spans[name], parent: name, isHeard: true }]),
  );
});

test('in a minified bundle, the time-outs of node-fetch 2 and of the AWS SDK still fail their calls', async () => {
  const file = join(cwd, 'libraries.bundle.mjs');
  await build({
    input: join(cwd, 'libraries.mjs'),
    platform: 'node',
    external: [/^tracehost/, '@opentelemetry/api'],
    logLevel: 'silent',
    output: { file, format: 'esm', minify: true, codeSplitting: false },
  });
  const { errorTypes, http2Spans } = await play(24, file);
  expect(errorTypes).toMatchObject({
    'node-fetch 2, timeout': 'timeout',
    'node-fetch 2, cancelled': 'none',
    'aws, connectionTimeout': 'timeout',
    'aws, cancelled': 'none',
  });
  // Without the plugin the SDK has no span of its own.
  expect(http2Spans).toEqual(['no parent']);
});

describe.each([20, 24])('on Node %s', (node) => {
  const TRACEPARENT = '00-0af7651916cd43dd8448eb211c80319c-b7ad6b7169203331-01';
  let playing;
  const played = () => (playing ??= play(node, 'libraries.mjs', TRACEPARENT));

  test('a call fails when it times out or breaks, and not when it is cancelled', async () => {
    const bySignal = ['axios', 'got', 'node-fetch 2', 'node-fetch 3', 'aws', 'fetch'].flatMap((name) => [
      [`${name}, signal timed out`, 'TimeoutError'],
      [`${name}, cancelled`, 'none'],
      [`${name}, broken`, name === 'fetch' ? 'UND_ERR_SOCKET' : 'ECONNRESET'],
    ]);
    expect((await played()).errorTypes).toEqual({
      ...Object.fromEntries(bySignal),
      'axios, timeout': 'ECONNABORTED',
      'got, timeout': 'ETIMEDOUT',
      'node-fetch 2, timeout': 'timeout',
      'superagent, timeout': 'timeout',
      'aws, requestTimeout': 'ETIMEDOUT',
      'aws, socketTimeout': 'timeout',
      'aws, connectionTimeout': 'timeout',
      'superagent, broken': 'ECONNRESET',
      'superagent, cancelled': 'none',
    });
  });

  test.each(['axios', 'got', 'superagent', 'node-fetch', 'fetch'])(
    "%s counts its redirects, and sends the app's baggage with the context's",
    async (name) => {
      const hops = [0, 1, 2].map((count) => [count, 'a', false]);
      expect((await played()).redirects[name]).toEqual({ baggage: 'plan=gold,caller=a', hops });
    },
  );

  test("the AWS SDK's span has no second one for its HTTP/2 stream", async () => {
    expect((await played()).http2Spans).toEqual([]);
  });

  test("the AWS SDK's signature stays valid, with a traceparent of its own and with ours", async () => {
    expect((await played()).signed).toEqual([
      { isValid: true, traceparent: TRACEPARENT, baggage: 'caller=a' },
      { isValid: true, traceparent: expect.stringMatching(/^00-(?!0af76519)/), baggage: 'caller=a' },
    ]);
  });
});
