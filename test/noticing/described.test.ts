// A package that the user describes gets what ours get.
import { renameSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'rolldown';
import { describe, expect, test } from 'vitest';
import { samplesOf } from '../ecosystem/frameworks/samples.ts';
import { FLAG, installed, runApp, runIn, writeApp } from './apps.ts';

const [CLIENT, DESCRIPTION, SET_UP, APP] = samplesOf('adding-a-library.md', 'Adding a library');
const PACKAGE = 'node_modules/acme-jobs';
const PATHS = ['ann', 'ann > send mail', 'bob', 'bob > send sms'];

function filesOf({ version = '2.1.0', type = 'commonjs', app = APP } = {}) {
  const client = type === 'module' ? CLIENT.replace(/^exports\.Client = /m, 'export ') : CLIENT;
  return {
    'app.mjs': app,
    'tracing.mjs': SET_UP,
    'jobs.mjs': DESCRIPTION,
    [`${PACKAGE}/package.json`]: JSON.stringify({ name: 'acme-jobs', version, type, main: 'lib/client.js' }),
    [`${PACKAGE}/lib/client.js`]: client,
  };
}
const flags = ['--import', './tracing.mjs'];

describe.each(['commonjs', 'module'])("the manual's package as %s", (type) => {
  test.each([20, '22.21.1', 24])('is traced on Node %s', async (node) => {
    expect(await runApp(filesOf({ type }), { node, flags })).toMatchObject({ paths: PATHS, stderr: '' });
  });

  test.each([20, 24])('is traced as a linked package of a workspace, on Node %s', async (node) => {
    const cwd = writeApp(filesOf({ type }));
    renameSync(join(cwd, PACKAGE), join(cwd, 'client'));
    symlinkSync(join(cwd, 'client'), join(cwd, PACKAGE), 'junction');
    expect(await runIn(cwd, [...flags, 'app.mjs'], { node })).toMatchObject({ paths: PATHS, stderr: '' });
  });

  test('is traced when it is described after it has loaded', async () => {
    const app = `import 'acme-jobs'; import './tracing.mjs'; ${APP}`;
    expect(await runApp(filesOf({ type, app }), { flags: FLAG })).toMatchObject({ paths: PATHS, stderr: '' });
  });

  test('is traced in a bundle whose plugin has its description', async () => {
    const cwd = writeApp(filesOf({ type, app: `import './tracing.mjs'; ${APP}` }));
    const { rollupPlugin } = await import(installed('tracehost/dist/cjs/bundler.js'));
    const { jobs } = await import(join(cwd, 'jobs.mjs'));
    await build({
      input: join(cwd, 'app.mjs'),
      platform: 'node',
      external: [/^tracehost/],
      plugins: [rollupPlugin({ libraries: [jobs] })],
      output: { file: join(cwd, 'bundle.mjs') },
    });
    expect(await runIn(cwd, ['bundle.mjs'])).toMatchObject({ paths: PATHS, stderr: '' });
  });
});

test('without its description, it has no spans', async () => {
  expect((await runApp(filesOf())).paths).toEqual(['ann', 'bob']);
});

test.each([
  ['1.9.0', 'the oldest version that tracehost traces is 2'],
  ['4.0.0', 'its description is for other versions'],
])('version %s is left alone, with one warning', async (version, reason) => {
  expect(await runApp(filesOf({ version }), { flags })).toMatchObject({
    paths: ['ann', 'bob'],
    stderr: `tracehost: acme-jobs ${version} is not traced: ${reason}.\n`,
  });
});

test('it has a row in the report', async () => {
  const { stderr } = await runApp(filesOf(), { flags, env: { OTEL_LOG_LEVEL: 'info' } });
  expect(stderr).toContain('tracehost: acme-jobs 2.1.0 is traced.\n');
});

test.each([
  ['2', 'acme-jobs has two descriptions since version 2, and the second is ignored'],
  ['2.1', 'A further description of acme-jobs came after it had loaded'],
])('a second description since %s that cannot be used gets a warning', async (since, warning) => {
  const app = `${APP}
    const { instrument } = await import('tracehost/instrument');
    instrument({ libraries: [{ package: 'acme-jobs', versions: { since: '${since}' }, files: {} }] });`;
  expect(await runApp(filesOf({ app }), { flags })).toMatchObject({
    paths: PATHS,
    stderr: expect.stringContaining(warning),
  });
});

test('its row says so when the app loads another file than the described one', async () => {
  const app = `${APP}
    console.log(JSON.stringify((await import('tracehost/instrument')).instrument().libraries()));`;
  const files = filesOf({ app });
  files[`${PACKAGE}/other.js`] = CLIENT;
  files[`${PACKAGE}/package.json`] = JSON.stringify({
    name: 'acme-jobs',
    version: '2.1.0',
    main: 'other.js',
  });
  const { rows } = await runApp(files, { flags });
  expect(rows.find(({ name }) => name === 'acme-jobs').reason).toBe(
    'none of its described methods has loaded yet',
  );
});
