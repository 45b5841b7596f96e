// The ways to load us and the libraries. pg is CommonJS, and postgres has an ES build.
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { commandsOf, samplesOf } from '../ecosystem/frameworks/samples.ts';
import { commonJsApp, esApp, FLAG, installed, runApp, runIn, selectsUnder, writeApp } from './apps.ts';
import { NODES, WITH_HOOKS } from './nodes.ts';

const IMPORTS = "import pg from 'pg'; import postgres from 'postgres';";
const REQUIRES = "const pg = require('pg'); const postgres = require('postgres');";
// The ES build comes first, so that its first query leaves no time for a late wrapping.
const BOTH = 'await askPostgres(postgres); await askPg(pg)';
const ES = { 'app.mjs': esApp(IMPORTS, BOTH) };
const COMMON_JS = { 'app.cjs': commonJsApp(REQUIRES, BOTH) };
const TRACED = {
  output: ['postgres 1', 'pg 1'],
  stderr: '',
  paths: selectsUnder('pg', 'postgres'),
  states: ['pg 8.23.1 traced', 'postgres 3.4.11 traced'],
};
const REQUIRE_FLAG = ['--require', 'tracehost/auto'];
const [, DOCKER_OPTIONS] = /^ENV NODE_OPTIONS="(.*)"/m.exec(
  samplesOf('running.md', 'Docker and NODE_OPTIONS', 'dockerfile')[0],
);

const ON_EVERY_NODE = {
  'ES modules under --import': [ES, {}],
  'ES modules under --require': [ES, { flags: REQUIRE_FLAG }],
};

const WITH_AND_WITHOUT_HOOKS = {
  'CommonJS under --import': [COMMON_JS, {}],
  'CommonJS under --require': [COMMON_JS, { flags: REQUIRE_FLAG }],
  'ES modules under NODE_OPTIONS': [ES, { flags: [], env: { NODE_OPTIONS: '--import=tracehost/auto' } }],
  "ES modules under the path of the flag's file": [
    ES,
    { flags: [], env: { NODE_OPTIONS: `--import ${installed('tracehost/dist/esm/auto.js')}` } },
  ],
  "ES modules under the user's preload": [
    { ...ES, 'tracing.mjs': "import 'tracehost/auto';" },
    { flags: ['--import', './tracing.mjs'] },
  ],
  'ES modules that an earlier preload has imported': [
    { ...ES, 'earlier.mjs': IMPORTS },
    { flags: ['--import', './earlier.mjs', ...FLAG] },
  ],
  'ES modules that a preload in NODE_OPTIONS has imported': [
    { ...ES, 'earlier.mjs': IMPORTS },
    { env: { NODE_OPTIONS: '--import ./earlier.mjs' } },
  ],
  'ES modules after an import in the entry file': [
    { 'app.mjs': esApp(`import 'tracehost/auto'; ${IMPORTS}`, BOTH) },
    { flags: [] },
  ],
  'ES modules before an import in the entry file': [
    { 'app.mjs': esApp(`${IMPORTS} import 'tracehost/auto';`, BOTH) },
    { flags: [] },
  ],
  'ES modules that are imported later': [
    {
      'app.mjs': esApp(
        '',
        `const { default: pg } = await import('pg'); const { default: postgres } = await import('postgres'); ${BOTH}`,
      ),
    },
    {},
  ],
  'CommonJS after a require in the entry file': [
    { 'app.cjs': commonJsApp(`require('tracehost/auto'); ${REQUIRES}`, BOTH) },
    { flags: [] },
  ],
  'CommonJS before a require in the entry file': [
    { 'app.cjs': commonJsApp(`${REQUIRES} require('tracehost/auto');`, BOTH) },
    { flags: [] },
  ],
};

describe.each([
  [NODES, ON_EVERY_NODE],
  [[20, 24], WITH_AND_WITHOUT_HOOKS],
])('on %j', (nodes, setUps) => {
  for (const [title, [files, options]] of Object.entries(setUps))
    test.each(nodes)(`${title} are traced on Node %s`, async (node) => {
      expect(await runApp(files, { ...options, node })).toMatchObject(TRACED);
    });
});

test.each([20, 24])("the manual's Dockerfile traces a process in any folder, on Node %s", async (node) => {
  const app = writeApp({ ...ES, 'tracing.mjs': "import 'tracehost/auto';" });
  const env = { NODE_OPTIONS: DOCKER_OPTIONS.replace('/app', app) };
  expect(await runIn(tmpdir(), [join(app, 'app.mjs')], { node, env })).toMatchObject(TRACED);
});

describe('tsx', () => {
  const typed = (app) => `const typed: number = 1; ${app}`;
  const files = { 'app.mts': typed(esApp(IMPORTS, BOTH)) };
  const [nodeFlags, tsxFlags] = commandsOf('tsx').map((words) => words.slice(1, -1));

  test.each([20, '22.21.1', 22, 26])('ES modules are traced after its flag, on Node %s', async (node) => {
    expect(await runApp(files, { node, flags: nodeFlags })).toMatchObject(TRACED);
  });

  test('ES modules are traced before its flag', async () => {
    expect(await runApp(files, { flags: [...FLAG, '--import', 'tsx'] })).toMatchObject(TRACED);
  });

  // Node runs this file, and all that it requires, past its CommonJS loader.
  test('a .cts file is traced on Node 20', async () => {
    const app = { 'app.cts': typed(commonJsApp(REQUIRES, BOTH)) };
    expect(await runApp(app, { node: 20, flags: nodeFlags })).toMatchObject(TRACED);
  });

  test('so is an ES module that such a file imports', async () => {
    const body = `const { default: postgres } = await import('postgres'); await askPostgres(postgres)`;
    const app = { 'app.cts': typed(commonJsApp('', body)) };
    expect((await runApp(app, { node: 20, flags: nodeFlags })).paths).toEqual(selectsUnder('postgres'));
  });

  test('CommonJS is traced under its command', async () => {
    const app = { 'app.ts': typed(commonJsApp(IMPORTS, BOTH)) };
    expect(await runApp(app, { flags: [installed('tsx/dist/cli.mjs'), ...tsxFlags] })).toMatchObject(TRACED);
  });
});

test.each(NODES)("on Node %s, the app's modules are as they are untraced", async (node) => {
  const files = {
    'app.mjs': `
      import seen from './imported.cjs';
      import * as postgres from 'postgres';
      const failure = await import('./broken.cjs').catch((error) => error.message);
      console.log(JSON.stringify({ seen, failure, exports: Object.keys(postgres) }));`,
    'imported.cjs': `module.exports = {
      members: Object.keys(require), isCached: require.cache[__filename] === module, pg: Object.keys(require('pg')) };`,
    'broken.cjs': "throw new Error('broken');",
  };
  const [untraced, traced] = await Promise.all([[], FLAG].map((flags) => runApp(files, { node, flags })));
  expect(JSON.parse(traced.output[0])).toMatchObject({ seen: { isCached: true }, failure: 'broken' });
  expect(traced).toEqual(untraced);
});

describe('an app that has libraries installed, and imports none', () => {
  const files = {
    'app.cjs': commonJsApp('', "console.log(Object.keys(require.cache).join('\\n'))"),
  };
  const filesIn = ({ output }, folder) =>
    output.filter((path) => path.startsWith(installed(folder))).map((path) => path.split('/').at(-1));

  test.each(['early20', 20, ...WITH_HOOKS])(
    'loads none, and none of our descriptions, on Node %s',
    async (node) => {
      const result = await runApp(files, { node });
      expect([...filesIn(result, 'pg/'), ...filesIn(result, 'postgres/')]).toEqual([]);
      expect(filesIn(result, 'tracehost/dist/cjs/')).toContain('auto.js');
      expect(filesIn(result, 'tracehost/dist/cjs/libraries.')).toEqual([]);
      expect(result).toMatchObject({ rows: [], stderr: '' });
    },
  );

  test.each([20, 24])('loads none under a set-up file either, on Node %s', async (node) => {
    const own = {
      'tracing.mjs': "import { start } from 'tracehost/start'; import './more.mjs'; start();",
      'more.mjs': '',
    };
    const result = await runApp({ ...files, ...own }, { node, flags: ['--import', './tracing.mjs'] });
    expect(filesIn(result, 'postgres/')).toEqual([]);
  });

  test('loads no CommonJS library where ES modules are not seen, and reports none', async () => {
    const result = await runApp(files, { node: '22.21.1' });
    expect([...filesIn(result, 'pg/'), ...filesIn(result, 'ioredis/')]).toEqual([]);
    expect(filesIn(result, 'tracehost/dist/cjs/')).not.toContain('libraries.pg.js');
    expect(result).toMatchObject({ rows: [], stderr: '' });
  });

  test('is not warned of a too old one that it could only load as CommonJS', async () => {
    const old = { 'node_modules/graphql/package.json': '{ "name": "graphql", "version": "14.7.0" }' };
    expect(await runApp({ ...files, ...old }, { node: '22.21.1' })).toMatchObject({ rows: [], stderr: '' });
  });
});

test.each([20, 24])(
  'a library that loads after disable() is traced at the next instrument(), on Node %s',
  async (node) => {
    const app = `
    import { instrument } from 'tracehost/instrument';
    import { askPg, askPostgres } from './calls.cjs';
    instrument().disable();
    const [{ default: pg }, { default: postgres }] = [await import('pg'), await import('postgres')];
    const askBoth = () => askPg(pg).then(() => askPostgres(postgres));
    await askBoth();
    instrument();
    await askBoth();`;
    expect(await runApp({ 'app.mjs': app }, { node })).toMatchObject({
      paths: ['pg', 'postgres', ...selectsUnder('pg', 'postgres')].sort(),
      stderr: '',
    });
  },
);

describe('on Node 20, where ES modules are seen as they are read', () => {
  test.each([
    ['the app starts a loader thread', "(await import('node:module')).register('data:text/javascript,');"],
    [
      'the app requires an ES module',
      "(await import('node:module')).createRequire(import.meta.url)('./own.mjs');",
    ],
  ])('they are still traced once %s', async (_title, before) => {
    const app = esApp('', `${before} await askPostgres((await import('postgres')).default)`);
    const { paths } = await runApp({ 'app.mjs': app, 'own.mjs': "import 'postgres';" }, { node: 20 });
    expect(paths).toEqual(selectsUnder('postgres'));
  });

  test("the app's own read of such a file gives the file", async () => {
    const path = JSON.stringify(installed('postgres/src/query.js'));
    const app = `
      import fs from 'node:fs';
      console.log((await fs.promises.readFile(new URL('file://' + ${path}))).equals(fs.readFileSync(${path})));`;
    expect((await runApp({ 'app.mjs': app }, { node: 20 })).output).toEqual(['true']);
  });
});

test('resolving many files in one turn makes no more look-ups than files', async () => {
  const app = `
    const Module = require('node:module');
    const { readdirSync } = require('node:fs');
    const folder = ${JSON.stringify(installed('pm2/lib/API'))};
    const files = readdirSync(folder, { recursive: true }).filter((file) => file.endsWith('.js'));
    let lookUps = 0;
    Module._cache = new Proxy(Module._cache, { get: (cache, path) => (lookUps++, cache[path]) });
    for (const file of files) require.resolve(folder + '/' + file);
    console.log(files.length > 20, lookUps <= 2 * files.length);`;
  expect((await runApp({ 'app.cjs': app })).output).toEqual(['true true']);
});

test("under Node's permission model, a set-up in the entry file prints nothing", async () => {
  const files = { 'app.mjs': "import 'tracehost/auto';" };
  const flags = ['--permission', `--allow-fs-read=${installed('..')}`];
  expect((await runApp(files, { flags })).stderr).toBe('');
});

test('pg is traced under Jest', async () => {
  const files = {
    'a.spec.cjs': "test('queries', () => require('./calls.cjs').askPg(require('pg')));",
    'jest.config.json': JSON.stringify({
      transform: {},
      watchman: false,
      cacheDirectory: '<rootDir>/.cache',
      setupFilesAfterEnv: ['tracehost/auto'],
    }),
  };
  const { paths, stderr } = await runApp(files, { flags: [installed('jest/bin/jest.js', 'toolchains')] });
  expect(paths).toEqual(selectsUnder('pg'));
  expect(stderr).not.toContain('tracehost');
});
