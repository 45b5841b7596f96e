// Where a copy lies, which version it is, and what becomes of one that is not as we know it.
import { renameSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { build } from 'rolldown';
import { describe, expect, test } from 'vitest';
import { commandsOf } from '../ecosystem/frameworks/samples.ts';
import { folderOf, nodeBinary } from '../fixtures/prepare.mjs';
import {
  commonJsApp,
  esApp,
  FLAG,
  installed,
  runApp,
  runIn,
  selectsUnder,
  textOf,
  writeApp,
} from './apps.ts';

const ASK_PG = { 'app.cjs': commonJsApp('', "await askPg(require('pg')); await askPg(require('pg'))") };
const UNTRACED = { output: ['pg 1', 'pg 1'], paths: ['pg', 'pg'] };

test.each([20, 24])('a nested copy and the top one are both traced on Node %s', async (node) => {
  const app = esApp(
    "import pg from 'pg'; import pgPromise from 'pg-promise';",
    `await askPg(pg);
     const db = pgPromise()(POSTGRES);
     await under('nested', () => db.one('SELECT 1'));
     await db.$pool.end()`,
  );
  expect(await runApp({ 'app.mjs': app }, { node })).toMatchObject({
    paths: selectsUnder('nested', 'pg'),
    states: ['pg 8.16.3 traced', 'pg 8.23.1 traced'],
    stderr: '',
  });
});

test("an npm alias of any name is traced, when the app's package.json has it", async () => {
  const files = {
    'src/app.cjs': commonJsApp('', "await askPg(require('billing-db'))").replace('./calls', '../calls'),
    'package.json': '{ "dependencies": { "billing-db": "npm:pg@8.0.3" } }',
  };
  expect(await runApp(files)).toMatchObject({
    paths: selectsUnder('pg'),
    states: ['pg 8.0.3 traced'],
    stderr: '',
  });
});

test.each([20, 24])('an npm alias of an ES build is traced on Node %s', async (node) => {
  const files = {
    'app.mjs': esApp("import postgres from 'sql';", 'await askPostgres(postgres)'),
    'package.json': '{ "dependencies": { "sql": "npm:postgres@3.4.11" } }',
  };
  const cwd = writeApp(files, ['postgres']);
  renameSync(join(cwd, 'node_modules/postgres'), join(cwd, 'node_modules/sql'));
  expect(await runIn(cwd, [...FLAG, 'app.mjs'], { node })).toMatchObject({
    paths: selectsUnder('postgres'),
    states: ['postgres 3.4.11 traced'],
  });
});

test.each([20, 24])('in a pnpm workspace, each request has its own calls on Node %s', async (node) => {
  const cwd = join(folderOf('noticing'), 'workspace');
  const [, [, ...documented]] = commandsOf('pnpm workspaces');
  const env = { PATH: `${dirname(nodeBinary(node))}${delimiter}${process.env.PATH}` };
  const calls = ['a', 'b', 'c'].flatMap((name) => [name, `${name} > GET`, `${name} > SELECT`]);
  const { paths, output, stderr } = await runIn(cwd, [installed('pnpm/bin/pnpm.mjs'), ...documented], {
    env,
  });
  expect(paths.filter((path) => path !== 'GET').map((path) => path.replace(/^GET > /, ''))).toEqual(calls);
  expect({ output, stderr }).toEqual({ output: ['ioredis 5.10.1 traced', 'pg 8.18.0 traced'], stderr: '' });
});

test('a too old copy gets one warning, and the other copy is traced', async () => {
  // pg 7 cannot connect on these versions of Node.
  const app = commonJsApp("require('pg7');", "await askPg(require('pg'))");
  expect(await runApp({ 'app.cjs': app })).toMatchObject({
    paths: selectsUnder('pg'),
    states: ['pg 7.18.2 tooOld', 'pg 8.23.1 traced'],
    stderr: 'tracehost: pg 7.18.2 is not traced: the oldest version that tracehost traces is 8.0.3.\n',
  });
});

test('a copy that is newer than those tested is traced, and its row says so', async () => {
  const newer = { 'node_modules/pg/package.json': textOf('pg/package.json').replace('"8.23.1"', '"99.0.0"') };
  expect(await runApp({ ...ASK_PG, ...newer }, { packages: ['pg'] })).toMatchObject({
    paths: selectsUnder('pg', 'pg'),
    rows: [{ version: '99.0.0', state: 'traced', reason: expect.stringContaining('newer than 8') }],
    stderr: '',
  });
});

describe('a copy whose seam has moved works as it does untraced, with one warning and a row', () => {
  const CLIENT = 'node_modules/pg/lib/client.js';
  const client = textOf('pg/lib/client.js');

  function expectReported(result, method) {
    const reason = expect.stringContaining(`${method} in pg/lib/client.js`);
    expect(result).toMatchObject({ ...UNTRACED, rows: [{ package: 'pg', state: 'unsupported', reason }] });
    expect(result.stderr).toBe(`tracehost: pg 8.23.1 is not traced: ${result.rows[0].reason}.\n`);
  }

  test('when the file is gone', async () => {
    const index = textOf('pg/lib/index.js').replace("'./client'", "'./moved'");
    const cwd = writeApp({ ...ASK_PG, 'node_modules/pg/lib/index.js': index }, ['pg']);
    renameSync(join(cwd, CLIENT), join(cwd, 'node_modules/pg/lib/moved.js'));
    expectReported(await runIn(cwd, [...FLAG, 'app.cjs']), 'prototype.query');
  });

  test.each(['query', 'connect'])('when the method %s is gone', async (method) => {
    const moved = `${client}
      const { ${method} } = Client.prototype;
      delete Client.prototype.${method};
      module.exports = class extends Client { ${method} = ${method}; };`;
    expectReported(await runApp({ ...ASK_PG, [CLIENT]: moved }, { packages: ['pg'] }), `prototype.${method}`);
  });

  test("when it is the pool's, and then the client that uses that pool is left alone too", async () => {
    const locked = `${textOf('pg-pool/index.js')}
      Object.defineProperty(Pool.prototype, 'connect', { writable: false, configurable: false });`;
    const files = { ...ASK_PG, 'node_modules/pg-pool/index.js': locked };
    const lack = { state: 'unsupported', reason: expect.stringContaining('connect in pg-pool/index.js') };
    const result = await runApp(files, { packages: ['pg', 'pg-pool'] });
    expect(result).toMatchObject({
      ...UNTRACED,
      rows: [
        { package: 'pg', ...lack },
        { package: 'pg-pool', ...lack },
      ],
    });
    expect(result.stderr.match(/\S+(?= \S+ is not traced)/g)).toEqual(['pg-pool', 'pg']);
  });

  test('when the method cannot be replaced', async () => {
    const locked = `${client}
      Object.defineProperty(Client.prototype, 'query', { writable: false, configurable: false });`;
    expectReported(await runApp({ ...ASK_PG, [CLIENT]: locked }, { packages: ['pg'] }), 'prototype.query');
  });
});

test.each(['22.21.1', 24])(
  'a bundle has what the channels give from its first call, and is told of the plugin for the rest, on Node %s',
  async (node) => {
    const app = esApp(
      "import { buildSchema, execute, parse } from 'graphql'; import Redis from 'ioredis';",
      `const schema = buildSchema('type Query { one: Int }');
     await under('a', async () => execute({ schema, document: parse('query First { one }') }));
     await askRedis(Redis, 'b')`,
    );
    const cwd = writeApp({ 'app.mjs': app });
    await build({
      input: join(cwd, 'app.mjs'),
      platform: 'node',
      external: [/^tracehost/, 'supports-color'],
      output: { file: join(cwd, 'bundle.mjs') },
    });
    const result = await runIn(cwd, [...FLAG, 'bundle.mjs'], { node });
    expect(result).toMatchObject({
      paths: ['a', 'a > query First', 'b'],
      stderr: expect.stringMatching(
        /^tracehost: ioredis is not traced: .* plugin of tracehost\/bundler\.\n$/,
      ),
    });
    expect(result.rows).toMatchObject([
      { name: 'ioredis', state: 'unsupported' },
      { name: 'graphql', state: 'traced' },
    ]);
  },
);

test.each([20, 24])(
  'an app that keeps clearing the require cache is rid of its old copies, and traced, on Node %s',
  async (node) => {
    const head = `
      const { setImmediate } = require('node:timers/promises');
      const requireAnew = (name) => {
        const before = new Set(Object.keys(require.cache));
        const exports = require('node:module').createRequire(__filename)(name);
        for (const path of Object.keys(require.cache))
          if (!before.has(path) && !path.includes('/node_modules/tracehost/')) delete require.cache[path];
        return exports;
      };
      const loadAll = () => ({
        pg: requireAnew('pg').Client.prototype,
        ioredis: requireAnew('ioredis').prototype,
        undici: Object.getPrototypeOf(requireAnew(${JSON.stringify(installed('undici-6', 'clients'))}).Client.prototype),
      });
      const watchOne = () => Object.entries(loadAll()).map(([name, prototype]) => [name, new WeakRef(prototype)]);`;
    const body = `
      // undici's first copy stays, as the global dispatcher.
      const [, watched] = Array.from({ length: 6 }, watchOne);
      for (let round = 0; round < 4; round++) gc(await setImmediate());
      console.log('kept:', watched.flatMap(([name, prototype]) => (prototype.deref() ? name : [])).join());
      await askPg(requireAnew('pg'))`;
    expect(
      await runApp({ 'app.cjs': commonJsApp(head, body) }, { node, flags: ['--expose-gc', ...FLAG] }),
    ).toMatchObject({ output: ['kept: ', 'pg 1'], paths: selectsUnder('pg'), stderr: '' });
  },
);
