import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { freshPages } from './library-tables.mjs';

test.each(freshPages())('%s has the list that `npm run docs:libraries` writes', (path, text) => {
  expect(readFileSync(path, 'utf8')).toBe(text);
});
