// Who makes the spans when something else has wrapped the same methods, or listens on the same channel.

import { spawnSync } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { commandsOf } from '../ecosystem/frameworks/samples.ts';
import { nodeBinary } from '../fixtures/prepare.mjs';
import { runCommand } from '../support/child.ts';
import { eventually } from '../support/eventually.ts';
import { commonJsApp, installed, runApp, startTracing, writeApp } from './apps.ts';

const WRAP = `
  const passOn = (original) => function (...args) { return original.apply(this, args); };
  require('shimmer').wrap(require('node:http').Server.prototype, 'emit', passOn);
  require('shimmer').wrap(require('pg').Client.prototype, 'query', passOn);`;
const SERVE_ONE = `
  const server = require('node:http').createServer((_request, response) => askPg(require('pg')).then(() => response.end()));
  await require('node:events').once(server.listen(0, '127.0.0.1'), 'listening');
  require('node:net').connect(server.address().port, '127.0.0.1').resume().on('close', () => server.close()).write('GET / HTTP/1.0\\r\\n\\r\\n');
  await require('node:events').once(server, 'close')`;
const WHOLE_TRACE = ['GET', 'GET > pg', 'GET > pg > SELECT'];

describe.each([
  ['before', (other) => `${other} require('tracehost/auto');`],
  ['after', (other) => `require('tracehost/auto'); ${other}`],
])('%s us,', (_order, inOrder) => {
  const runBeside = (other, files = {}) =>
    runApp({ 'app.cjs': commonJsApp(inOrder(other), SERVE_ONE), ...files }, { flags: [] });

  test("a wrapper that is no tracer's is no reason to step aside", async () => {
    expect(await runBeside(WRAP)).toMatchObject({ paths: WHOLE_TRACE, states: ['pg 8.23.1 traced'] });
  });

  // The real ones need their vendors' agents.
  test("a known tracer's wrapper is one", async () => {
    const result = await runBeside("require('@instana/core');", {
      'node_modules/@instana/core/index.js': WRAP,
    });
    expect(result).toMatchObject({
      paths: ['pg'],
      rows: [{ state: 'elsewhere', reason: '@instana/core traces it' }],
    });
  });

  test('a known tracer that has wrapped nothing is none', async () => {
    const result = await runBeside("require('@instana/core');", {
      'node_modules/@instana/core/index.js': '',
    });
    expect(result.paths).toEqual(WHOLE_TRACE);
  });

  test("the app's traceChannel on a library's channel gives one span, and ours is back when it stops", async () => {
    const claim = `const stop = require('tracehost/instrument').traceChannel('ioredis:command', {
      name: ({ command }) => (command === 'get' ? 'own' : undefined) });`;
    const body = `
      await askRedis(require('ioredis'), 'a');
      printRows(instrument());
      stop();
      await askRedis(require('ioredis'), 'b')`;
    const { paths, output, states } = await runApp(
      { 'app.cjs': commonJsApp(inOrder(claim), body) },
      { flags: [] },
    );
    expect(paths.filter((path) => path !== 'own')).toEqual(['a', 'a > own', 'b', 'b > GET']);
    expect(JSON.parse(output[1])).toMatchObject([
      { state: 'elsewhere', reason: "the app's traceChannel('ioredis:command') traces it" },
    ]);
    expect(states).toEqual(['ioredis 6.2.0 traced']);
  });
});

describe('under pm2, whose metrics wrap the server, a request has one server span', () => {
  /** It has a home of its own, and neither checks for updates nor links to its vendor. */
  function ownPm2(cwd, variables) {
    const PM2_HOME = mkdtempSync(join(tmpdir(), 'tracehost-pm2-'));
    // Without this file, its first run reports an installation.
    writeFileSync(join(PM2_HOME, 'touch'), '');
    const quiet = {
      PM2_DISABLE_VERSION_CHECK: 'true',
      PM2_DISCRETE_MODE: 'true',
      PM2_NO_INTERACTION: 'true',
    };
    const env = { ...variables, ...quiet, PM2_HOME };
    const command = [installed('pm2/bin/pm2')];
    onTestFinished(() => {
      spawnSync(nodeBinary(24), [...command, 'kill'], { env: { ...process.env, ...env } });
      rmSync(PM2_HOME, { recursive: true, force: true });
    });
    return (...args) => runCommand(nodeBinary(24), [...command, ...args], { cwd, env });
  }

  const OFFICIAL = `new (require('@opentelemetry/instrumentation-http').HttpInstrumentation)();`;
  const SENTRY = `require(${JSON.stringify(installed('@sentry/node', 'services'))});`;
  const CLUSTER = ['--instances', '1'];

  test.each([
    ['in fork mode', [], '', 'tracehost/http'],
    ['in cluster mode', CLUSTER, '', 'tracehost/http'],
    ['beside Sentry, which does not wrap it', [], SENTRY, 'tracehost/http'],
    ['in fork mode beside the official one', [], OFFICIAL, '@opentelemetry/instrumentation-http'],
    ['in cluster mode beside the official one', CLUSTER, OFFICIAL, '@opentelemetry/instrumentation-http'],
  ])('%s', async (_title, mode, other, scope) => {
    const { env, paths, spans } = await startTracing();
    const cwd = writeApp({ 'app.js': `${other} require('./server.cjs');` });
    const pm2 = ownPm2(cwd, env);
    const [[, ...documented]] = commandsOf('pm2');
    expect(await pm2(...documented, ...mode)).toMatchObject({ code: 0 });
    const { port, isWrapped } = await eventually(() => JSON.parse(readFileSync(join(cwd, 'listening.json'))));
    expect(isWrapped).toBe(true);
    await (await fetch(`http://127.0.0.1:${port}`)).text();
    await eventually(() => expect(paths()).toEqual(WHOLE_TRACE));
    // Stopping it sends whatever is left.
    await pm2('delete', 'all');
    expect(paths()).toEqual(WHOLE_TRACE);
    expect(spans().find(({ name }) => name === 'GET').scope.name).toBe(scope);
  });
});
