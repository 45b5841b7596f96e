import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { evaluate, root } from '../support/child.ts';

/** Beside `config/`, and types from anywhere. The linter forbids cycles. */
const MAY_IMPORT = {
  host: ['scope', 'trace'],
  scope: [],
  provider: ['scope', 'trace', 'sampling', 'processing', 'export', 'propagation'],
  trace: ['scope', 'sampling'],
  sampling: [],
  processing: ['scope', 'export/exporter.js', 'export/each-span.js', 'sampling/ratio.js'],
  export: [],
  propagation: ['scope'],
  config: [],
};

test.each(Object.entries(MAY_IMPORT))('%s/ imports only %j', (folder, allowed) => {
  const files = readdirSync(join(root, 'src', folder), { recursive: true }).filter((file) =>
    file.endsWith('.ts'),
  );
  const imports = files.flatMap((file) => {
    const source = readFileSync(join(root, 'src', folder, file), 'utf8');
    return [...source.matchAll(/^import (?!type )[^;]*from '(\.[^']+)'/gm)].map(([, path]) =>
      join(folder, dirname(file), path),
    );
  });
  expect(imports.length).toBeGreaterThan(0);
  expect(
    imports.filter((path) => ![folder, 'config', ...allowed].some((prefix) => path.startsWith(prefix))),
  ).toEqual([]);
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
