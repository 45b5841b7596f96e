import { describe, expect, test } from 'vitest';
import { commonJsApp, esApp, runApp, selectsUnder } from './apps.ts';

const OFFICIAL_HTTP = `
  const { HttpInstrumentation } = require('@opentelemetry/instrumentation-http');
  new HttpInstrumentation();
  require('node:http');`;
const LOAD_ALL = `
  import { createRequire } from 'node:module';
  import pg from 'pg';
  import postgres from 'postgres';
  import 'ioredis';
  import 'memcached';
  const require = createRequire(import.meta.url);
  require('pg7');`;
const env = { OTEL_NODE_DISABLED_INSTRUMENTATIONS: 'ioredis' };
const STATES = [
  'ioredis 6.2.0 disabled',
  'memcached 2.2.2 unsupported',
  'pg 7.18.2 tooOld',
  'pg 8.23.1 traced',
  'postgres 3.4.11 traced',
];
const TOO_OLD = 'tracehost: pg 7.18.2 is not traced: the oldest version that tracehost traces is 8.0.3.\n';

test('each copy has a row with its state, and a reason unless it is traced', async () => {
  const body = `${OFFICIAL_HTTP} console.log(JSON.stringify(instrument().libraries()[0]))`;
  const { rows, states, output } = await runApp({ 'app.mjs': esApp(LOAD_ALL, body) }, { env });
  expect(states).toEqual(STATES);
  for (const { state, reason } of rows) expect(reason === undefined).toBe(state === 'traced');
  expect(rows.at(-1)).toEqual({
    name: 'memcached',
    package: 'memcached',
    version: '2.2.2',
    state: 'unsupported',
    reason: 'add @opentelemetry/instrumentation-memcached to trace it',
  });
  expect(JSON.parse(output[0])).toMatchObject({
    name: 'http',
    package: 'node:http',
    state: 'elsewhere',
    reason: '@opentelemetry/instrumentation-http traces it',
  });
});

describe.each([
  ['an import', 'instrument'],
  ['a require', "require('tracehost/instrument').instrument"],
])('a second instrument() through %s', (_way, second) => {
  // Packages that only the hook for ES modules sees, and in which it has nothing to wrap.
  const manifest = (name, version) =>
    JSON.stringify({ name, version, type: 'module', exports: './index.js' });
  const esOnly = {
    'node_modules/graphql/package.json': manifest('graphql', '14.0.0'),
    'node_modules/graphql/index.js': 'export {};',
    'node_modules/tedious/package.json': manifest('tedious', '99.0.0'),
    'node_modules/tedious/index.js': 'export {};',
  };

  test.each([20, 24])('keeps every copy, with one span and one warning, on Node %s', async (node) => {
    const body = `
      const latest = ${second}({ except: ['ioredis'] });
      await askPg(pg); await askPostgres(postgres);
      printRows(latest)`;
    const { output, rows, ...result } = await runApp({ 'app.mjs': esApp(LOAD_ALL, body) }, { env, node });
    expect(result).toMatchObject({ states: STATES, paths: selectsUnder('pg', 'postgres'), stderr: TOO_OLD });
    expect(JSON.parse(output.at(-1))).toEqual(rows);
  });

  test('knows the ES modules that the first has seen', async () => {
    const app = `
      import { createRequire } from 'node:module';
      import { instrument } from 'tracehost/instrument';
      import { printRows } from './calls.cjs';
      import 'graphql';
      import 'tedious';
      const require = createRequire(import.meta.url);
      printRows(${second}());`;
    const { states } = await runApp({ 'app.mjs': app, ...esOnly });
    expect(states).toEqual(['graphql 14.0.0 tooOld', 'tedious 99.0.0 unsupported']);
  });

  test('leaves every row disabled after its disable()', async () => {
    const body = `const last = ${second}(); last.disable(); await askPg(pg); await askPostgres(postgres)`;
    const app = esApp(LOAD_ALL.replace("require('pg7');", ''), body).replace(
      'printRows(instrument())',
      'printRows(last)',
    );
    const { rows, paths } = await runApp({ 'app.mjs': app });
    expect(paths).toEqual(['pg', 'postgres']);
    expect(rows.map(({ name, state }) => `${name} ${state}`)).toEqual([
      'pg disabled',
      'postgres disabled',
      'ioredis disabled',
      'memcached unsupported',
    ]);
  });
});

test.each([20, 24])('OTEL_LOG_LEVEL=info prints each row once, as it comes, on Node %s', async (node) => {
  const body = `
    for (const name of ['pg', 'memcached', 'ioredis', 'x']) { console.error('loading', name); require(name); }
    console.error('taking over');
    instrument({ except: ['ioredis'] });
    await askPg(require('pg'))`;
  const files = { 'app.cjs': commonJsApp('', body) };
  const twin = {
    'node_modules/x/index.js': "require('memcached');",
    'node_modules/x/node_modules/memcached/index.js': '',
    'node_modules/x/node_modules/memcached/package.json': '{ "name": "memcached", "version": "2.2.2" }',
  };
  const { stderr } = await runApp({ ...files, ...twin }, { node, env: { ...env, OTEL_LOG_LEVEL: 'info' } });
  const memcached =
    'tracehost: memcached 2.2.2 is not supported: add @opentelemetry/instrumentation-memcached to trace it.';
  expect(
    stderr.split('\n').filter((line) => /^(loading|taking|tracehost: \S+ [\d.]+ is )/.test(line)),
  ).toEqual([
    expect.stringMatching(/^tracehost: node:http \S+ is traced\.$/),
    expect.stringMatching(/^tracehost: fetch \S+ is traced\.$/),
    'loading pg',
    'tracehost: pg 8.23.1 is traced.',
    'loading memcached',
    memcached,
    'loading ioredis',
    'tracehost: ioredis 6.2.0 is disabled: the options leave it out, or disable() was called.',
    'loading x',
    memcached,
    'taking over',
  ]);
});

test('a version beyond our descriptions is not called traced, unless the package needs none', async () => {
  const files = { 'app.cjs': commonJsApp("require('fastq'); require('p-limit');", '') };
  for (const name of ['fastq', 'p-limit']) {
    files[`node_modules/${name}/package.json`] = `{ "name": "${name}", "version": "99.0.0" }`;
    files[`node_modules/${name}/index.js`] = '';
  }
  const { states, stderr } = await runApp(files);
  expect(states).toEqual(['fastq 99.0.0 unsupported', 'p-limit 99.0.0 traced']);
  expect(stderr).toBe('tracehost: fastq 99.0.0 is not traced: its description is for other versions.\n');
});

test('under info, a too old copy has its warning and no second line', async () => {
  const files = { 'app.cjs': commonJsApp("require('pg7');", '') };
  const { stderr } = await runApp(files, { env: { OTEL_LOG_LEVEL: 'info' } });
  expect(stderr.match(/^tracehost: pg .*\n/gm)).toEqual([TOO_OLD]);
});

test('where ES modules load unseen, a library that makes no spans gets its row once the app calls it', async () => {
  const nest = 'node_modules/@nestjs/core';
  const body = `
    console.log(instrument().libraries().some(({ name }) => name === 'nestjs-core'));
    new RouterProxy().createExceptionLayerProxy(() => {}, {})`;
  const files = {
    'app.mjs': esApp("import { RouterProxy } from '@nestjs/core/router/router-proxy.js';", body),
    [`${nest}/package.json`]: '{ "name": "@nestjs/core", "version": "12.0.0", "type": "module" }',
    [`${nest}/index.js`]: '',
    [`${nest}/exceptions/exceptions-handler.js`]: 'export class ExceptionsHandler { next() {} }',
    [`${nest}/interceptors/interceptors-consumer.js`]: 'export class InterceptorsConsumer { intercept() {} }',
    [`${nest}/router/router-response-controller.js`]:
      'export class RouterResponseController { sse() {} apply() {} }',
    [`${nest}/router/router-proxy.js`]: 'export class RouterProxy { createExceptionLayerProxy() {} }',
  };
  const { output, states, stderr } = await runApp(files, {
    node: '22.21.1',
    env: { OTEL_LOG_LEVEL: 'info' },
  });
  expect(output, 'a row before the call').toEqual(['false']);
  expect(states).toEqual(['@nestjs/core 12.0.0 traced']);
  expect(stderr).toContain('tracehost: @nestjs/core 12.0.0 is traced.\n');
});
