import { readdirSync, readFileSync } from 'node:fs';
import { basename, dirname, join, sep } from 'node:path';
import { build } from 'rolldown';
import { expect, test } from 'vitest';
import { LIBRARIES } from '../../src/instrument/libraries/index.ts';
import { evaluate, root } from '../support/child.ts';

/** From the top down. The folders of one layer may import each other; the linter forbids cycles between files. */
const LAYERS = [
  ['setup', 'bundler', 'next', 'testing'],
  ['instrument'],
  ['host', 'masking'],
  ['provider'],
  ['processing'],
  ['export'],
  ['findings'],
  ['trace'],
  ['propagation', 'sampling', 'scope'],
  ['lifecycle'],
  ['config'],
  ['diagnostics'],
  ['runtime'],
  ['model'],
];
/** An entry point, such as `instrument.js`, has the layer of the folder of its name. */
const layerOf = (path) =>
  LAYERS.findIndex((folders) => folders.includes(basename(path.split(sep)[0], '.js')));

const sourceFiles = readdirSync(join(root, 'src'), { recursive: true }).filter(
  (file) => file.endsWith('.ts') && file.includes(sep),
);
const sourceOf = (file) => readFileSync(join(root, 'src', file), 'utf8');
const importsOf = (file) =>
  [...sourceOf(file).matchAll(/(?:from |import\()'(\.[^']+)'/g)].map(([, path]) => [
    file,
    join(dirname(file), path),
  ]);

test('every folder has a layer, and imports point down, type imports included', () => {
  const imports = sourceFiles.flatMap(importsOf);
  expect(imports.length).toBeGreaterThan(300);
  expect(sourceFiles.filter((file) => layerOf(file) < 0)).toEqual([]);
  expect(imports.filter(([file, imported]) => layerOf(imported) < layerOf(file))).toEqual([]);
});

test("a library's description leaves other tracers to the engine", () => {
  const descriptions = sourceFiles.filter((file) =>
    /^instrument.(libraries.(?!lists)|conventions)/.test(file),
  );
  expect(descriptions.length).toBeGreaterThan(10);
  const knowsOthers = (file) => /official|@opentelemetry\/(?!api')|__wrapped|shimmer/i.test(sourceOf(file));
  expect(descriptions.filter(knowsOthers)).toEqual([]);
});

test('a description imports only what a user can, and its own files', () => {
  const own = (file) => dirname(file) !== join('instrument', 'libraries') && dirname(file);
  const descriptions = sourceFiles.filter((file) => /^instrument.libraries.(?!lists|index)/.test(file));
  expect(descriptions.length).toBeGreaterThan(40);
  expect(
    descriptions
      .flatMap(importsOf)
      .filter(([file, imported]) => imported !== 'instrument.js' && dirname(imported) !== own(file)),
  ).toEqual([]);
});

test('the engine, the masking and the core name no library', () => {
  // As values of `db.system.name`, these are names of databases too.
  const databases = ['redis', 'mongodb', 'postgres'];
  const wordsOfJavaScript = ['async', 'next'];
  const names = Object.values(LIBRARIES)
    .flatMap(({ builtIn, packages = {} }) => (builtIn ? [] : Object.keys(packages)))
    .filter((name) => ![...databases, ...wordsOfJavaScript].includes(name) && !name.startsWith('node:'));
  expect(names).toContain('ioredis');
  const codeOf = (file) => sourceOf(file).replace(/^ *(\/\/|\/?\*).*/gm, '');
  const namesIn = (file) => names.filter((name) => new RegExp(`'${name}['/]`).test(codeOf(file)));
  const others = sourceFiles.filter((file) => !/^(instrument.libraries|setup)/.test(file));
  expect(others.flatMap((file) => namesIn(file).map((name) => `${file}: ${name}`))).toEqual([]);
});

test('the keys that releases share are made only where they are listed, or for a listed name', () => {
  const makers = sourceFiles.filter((file) => /Symbol\.for\(.tracehost/.test(sourceOf(file)));
  expect(makers.map((file) => basename(file)).sort()).toEqual([
    'process-wide.ts',
    'reporting-code.ts',
    'shared-keys.ts',
  ]);
});

test('importing the core or the exporter loads no networking module, and has no side effect', async () => {
  const effects = await evaluate(`
    import { createHook } from 'node:async_hooks';
    import { createRequire } from 'node:module';
    const require = createRequire(import.meta.url);
    require('@opentelemetry/api');
    const before = new Set(process.moduleLoadList);
    const effects = [];
    Object.defineProperty(globalThis, 'crypto', { get: () => effects.push('crypto') });
    Math.random = () => effects.push('Math.random');
    process.on('newListener', (event) => effects.push(event));
    // With \`require\`, since an import has async resources of its own.
    const hook = createHook({ init: (_id, type) => effects.push(type) }).enable();
    require('tracehost');
    require('tracehost/otlp');
    hook.disable();
    await import('tracehost');
    await import('tracehost/otlp');
    const added = process.moduleLoadList.filter((name) => !before.has(name));
    console.log(JSON.stringify([...effects, ...added.filter((name) => /NativeModule (https?|net|tls|dns|zlib|worker_threads)$/.test(name))]));`);
  expect(effects).toEqual([]);
});

test('on Node, `import` and `require` give the same objects, from every entry point', async () => {
  const differing = await evaluate(`
    import { createRequire } from 'node:module';
    const require = createRequire(import.meta.url);
    const differing = [];
    for (const entry of ['', '/otlp', '/instrument', '/start', '/sdk-node', '/bundler', '/testing']) {
      const [imported, required] = [await import('tracehost' + entry), require('tracehost' + entry)];
      const names = Object.keys({ ...imported, ...required });
      if (names.length === 0) differing.push(entry);
      differing.push(...names.filter((name) => imported[name] !== required[name] || !imported[name]));
    }
    console.log(JSON.stringify(differing));`);
  expect(differing).toEqual([]);
});

async function filesLoadedBy(entry) {
  const files = await evaluate(`
    import '${entry}';
    import { createRequire } from 'node:module';
    console.log(JSON.stringify(Object.keys(createRequire(import.meta.url).cache)));`);
  return files.filter((file) => dirname(file) === join(root, 'dist/cjs')).map((file) => basename(file));
}

test('the core loads nothing of the instrumentation', async () => {
  const ours = await filesLoadedBy('tracehost');
  expect(ours.sort()).toEqual(['chunk-core.js', 'chunk-helpers.js', 'chunk-host.js', 'index.js']);
});

test('the flag loads a few files, and neither a description nor the helpers that it does not use', async () => {
  const ours = await filesLoadedBy('tracehost/auto');
  expect(ours).toContain('chunk-core.js');
  expect(ours.filter((file) => /^libraries\.|helpers/.test(file))).toEqual([]);
  expect(ours.length).toBeLessThan(10);
});

test('outside Node, they import only the built-ins that edge runtimes have', async () => {
  const { output } = await build({
    input: ['tracehost', 'tracehost/otlp'],
    cwd: root,
    platform: 'browser',
    external: [/^node:/, '@opentelemetry/api'],
    write: false,
  });
  const builtins = output.flatMap(({ imports }) => imports).filter((name) => name.startsWith('node:'));
  expect([...new Set(builtins)].sort()).toEqual(['node:async_hooks', 'node:events']);
});
