// The manual stays short, and can be read as plain text.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { root } from '../support/child.ts';

const read = (page) => readFileSync(join(root, page), 'utf8');
const PAGES = readdirSync(join(root, 'docs')).flatMap((file) => (file.endsWith('.md') ? `docs/${file}` : []));

test('without the generated reference, it has at most 17,500 words, as `wc -w` counts them', () => {
  const text = PAGES.filter((page) => page !== 'docs/api.md')
    .map(read)
    .join('');
  expect(text.match(/\S+/g).length).toBeLessThanOrEqual(17_500);
});

test('no table is padded to the width of its longest row', () => {
  expect(['README.md', ...PAGES].filter((page) => /^\|.* {20}\|/m.test(read(page)))).toEqual([]);
});

test('the page on configuration has every variable that tracehost knows', () => {
  // A table's first heading gives the start of its names, as in "`OTEL_` +".
  const documented = read('docs/configuration.md')
    .match(/^(\|.*\n)+/gm)
    .flatMap((table) => {
      const [heading, ...names] = table.match(/(?<=`)[A-Z_]+(?=`)/g);
      return [heading, ...names.map((name) => heading + name)];
    });
  const source = read('src/config/misspelt.ts');
  const listOf = (name) => new RegExp(`const ${name} = ([^;]*);`).exec(source)[1].match(/[A-Z_]+/g);
  const known = Object.entries({ OTEL_: 'OTHERS', OTEL_EXPORTER_OTLP_: 'OTLP', TRACEHOST_: 'OWN' }).flatMap(
    ([start, list]) => listOf(list).map((name) => start + name),
  );
  expect(known.length).toBeGreaterThan(45);
  expect(known.filter((name) => !documented.includes(name))).toEqual([]);
});

test('the README links to every page', () => {
  expect(PAGES.filter((page) => !read('README.md').includes(`](${page})`))).toEqual([]);
});
