// The manual stays short, and can be read as plain text.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { root } from '../support/child.ts';

const read = (page) => readFileSync(join(root, page), 'utf8');
const PAGES = readdirSync(join(root, 'docs')).flatMap((file) => (file.endsWith('.md') ? `docs/${file}` : []));

test('without the generated reference, it has at most 18,000 words, as `wc -w` counts them', () => {
  const text = PAGES.filter((page) => page !== 'docs/api.md')
    .map(read)
    .join('');
  expect(text.match(/\S+/g).length).toBeLessThanOrEqual(18_000);
});

test('no table is padded to the width of its longest row', () => {
  expect(['README.md', ...PAGES].filter((page) => /^\|.* {20}\|/m.test(read(page)))).toEqual([]);
});

test('the README links to every page', () => {
  expect(PAGES.filter((page) => !read('README.md').includes(`](${page})`))).toEqual([]);
});
