// The report's rows for packages that we do not trace. Only their manifests are read, so stand-ins will do.
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { libraryOfPackage } from '../../../src/instrument/engine/catalog.ts';
import { UNTRACED } from '../../../src/instrument/libraries/index.ts';
import { evaluate, scratch } from '../../support/child.ts';

/** Takes `[name, version, folder]` for each package. */
function rowsAfterLoading(packages) {
  const modules = join(scratch(), 'node_modules');
  const folders = packages.map(([name, version, folder = name]) => {
    mkdirSync(join(modules, folder), { recursive: true });
    writeFileSync(join(modules, folder, 'package.json'), JSON.stringify({ name, version }));
    writeFileSync(join(modules, folder, 'index.js'), '');
    return join(modules, folder);
  });
  return evaluate(
    `const tracing = require('tracehost/instrument').instrument();
    for (const folder of ${JSON.stringify(folders)}) require(folder);
    console.log(JSON.stringify(tracing.libraries().filter(({ name }) => !['http', 'undici'].includes(name))));`,
    { extension: 'cjs' },
  );
}

test('no package is listed both as traced and as untraced', () => {
  expect(Object.keys(UNTRACED).filter((name) => libraryOfPackage.has(name))).toEqual([]);
});

test.each([
  ['before', 'require(folder); const tracing = start();', 'unsupported'],
  ['after', 'const tracing = start(); require(folder); start();', 'traced'],
])('a package whose function the app takes %s tracing starts has a true row', async (_when, steps, state) => {
  const folder = join(scratch(), 'node_modules/fastq');
  mkdirSync(folder, { recursive: true });
  writeFileSync(join(folder, 'package.json'), '{ "name": "fastq", "version": "1.20.0", "main": "queue.js" }');
  writeFileSync(join(folder, 'queue.js'), 'module.exports = () => {};');
  const program = `const [folder, start] = [${JSON.stringify(folder)}, require('tracehost/instrument').instrument];
    ${steps}
    console.log(JSON.stringify(tracing.libraries().find(({ name }) => name === 'fastq').state));`;
  expect(await evaluate(program, { extension: 'cjs' })).toBe(state);
});

test('each untraced package has a row that says what to do', async () => {
  const names = Object.keys(UNTRACED);
  const reason = expect.stringMatching(/add @|Wrap them|Use inject|give its client|Set http.route|version 3/);
  expect(await rowsAfterLoading(names.map((name) => [name, '0.1.0']))).toMatchObject(
    names.map((name) => ({ package: name, state: 'unsupported', reason })),
  );
});

test('one that makes its own spans is traced elsewhere, from the version that does', async () => {
  const packages = [
    ['@anthropic-ai/sdk', '1.25.0'],
    ['pg-boss', '12.40.0'],
    ['pg-boss', '12.35.0', 'pg-boss-old'],
  ];
  expect((await rowsAfterLoading(packages)).map(({ state }) => state)).toEqual([
    'elsewhere',
    'elsewhere',
    'unsupported',
  ]);
});

test('a package is known in a folder that a bundler has named with a hash', async () => {
  expect(await rowsAfterLoading([['nats', '2.0.0', 'nats-587764f78a6c7a9c']])).toMatchObject([
    { package: 'nats' },
  ]);
});
