import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, sep } from 'node:path';
import { build } from 'rolldown';
import { expect, test } from 'vitest';
import { evaluate, root } from '../support/child.ts';

/** From the top down. The folders of one layer may import each other; the linter forbids cycles between files. */
const LAYERS = [
  ['setup'],
  ['instrument'],
  ['host', 'masking'],
  ['provider'],
  ['processing'],
  ['export'],
  ['trace'],
  ['propagation', 'sampling', 'scope'],
  ['lifecycle'],
  ['config'],
  ['diagnostics'],
  ['runtime'],
  ['model'],
];
const layerOf = (path) => LAYERS.findIndex((folders) => folders.includes(path.split(sep)[0]));

test('every folder has a layer, and imports point down, type imports included', () => {
  const files = readdirSync(join(root, 'src'), { recursive: true }).filter(
    (file) => file.endsWith('.ts') && file.includes(sep),
  );
  const imports = files.flatMap((file) => {
    const source = readFileSync(join(root, 'src', file), 'utf8');
    return [...source.matchAll(/(?:from |import\()'(\.[^']+)'/g)].map(([, path]) => [
      file,
      join(dirname(file), path),
    ]);
  });
  expect(imports.length).toBeGreaterThan(300);
  expect(files.filter((file) => layerOf(file) < 0)).toEqual([]);
  expect(imports.filter(([file, imported]) => layerOf(imported) < layerOf(file))).toEqual([]);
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
