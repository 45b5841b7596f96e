import { readdirSync, readFileSync } from 'node:fs';
import { basename, dirname, join, sep } from 'node:path';
import { build } from 'rolldown';
import { expect, test } from 'vitest';
import { evaluate, root } from '../support/child.ts';

/** From the top down. The folders of one layer may import each other; the linter forbids cycles between files. */
const LAYERS = [
  ['setup', 'bundler', 'testing'],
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
const layerOf = (path) => LAYERS.findIndex((folders) => folders.includes(path.split(sep)[0]));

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

test("a library's description leaves contexts, spans and other tracers to the engine", () => {
  const descriptions = sourceFiles.filter((file) => /^instrument.(libraries|conventions)/.test(file));
  expect(descriptions.length).toBeGreaterThan(10);
  // What they import is built a second time, apart from the core, so it must hold no state of the process.
  const allowed =
    /^(instrument.(libraries|conventions|library\.js)|masking.(document|message|sql|url)|model|runtime.(attached|recent-map|replace-method|safe-get|text))/;
  expect(descriptions.flatMap(importsOf).filter(([, imported]) => !allowed.test(imported))).toEqual([]);
  const knowsOthers = (file) => /official|@opentelemetry\/(?!api')|__wrapped|shimmer/i.test(sourceOf(file));
  expect(descriptions.filter(knowsOthers)).toEqual([]);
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

test('outside Node, they import only the built-ins that edge runtimes have', async () => {
  const { output } = await build({
    input: ['dist/esm/index.js', 'dist/esm/otlp.js'],
    cwd: root,
    platform: 'browser',
    external: [/^node:/, '@opentelemetry/api'],
    write: false,
  });
  const builtins = output.flatMap(({ imports }) => imports).filter((name) => name.startsWith('node:'));
  expect([...new Set(builtins)].sort()).toEqual(['node:async_hooks', 'node:events']);
});
