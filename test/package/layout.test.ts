import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, sep } from 'node:path';
import { expect, test } from 'vitest';
import { evaluate, root } from '../support/child.ts';

/** From the top down. The folders of one layer may import each other; the linter forbids cycles between files. */
const LAYERS = [
  ['setup'],
  ['instrument'],
  ['host'],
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

test('no entry point loads a networking module, and none draws randomness or sets a timer as it loads', async () => {
  const loaded = await evaluate(`
    const before = new Set(process.moduleLoadList);
    const calls = [];
    Object.defineProperty(globalThis, 'crypto', { get: () => calls.push('crypto') });
    globalThis.setTimeout = () => calls.push('setTimeout');
    await import('tracehost');
    await import('tracehost/otlp');
    const added = process.moduleLoadList.filter((name) => !before.has(name));
    console.log(JSON.stringify([...calls, ...added.filter((name) => /NativeModule (https?|net|tls|dns|zlib|worker_threads)$/.test(name))]));`);
  expect(loaded).toEqual([]);
});
