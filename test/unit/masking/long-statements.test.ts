import { expect, test } from 'vitest';
import { maskSql } from '../../../src/masking/sql.ts';

const many = (count, make, separator = ', ') =>
  Array.from({ length: count }, (_, at) => make(at)).join(separator);
const columns = many(400, (at) => `"p"."column${at}" AS "p_column${at}"`);
const joins = many(200, (at) => `LEFT JOIN t${at} ON t${at}.id = p.id`, ' ');

test.each([
  [
    'columns',
    `SELECT ${columns} FROM product p WHERE p.email = 'secret'`,
    /, … FROM product p WHERE p.email = \?$/,
  ],
  [
    'columns of a subquery',
    `SELECT DISTINCT d.id FROM (SELECT ${columns} FROM product p WHERE p.email = 'secret') d LIMIT 5`,
    /, … FROM product p WHERE p.email = \?\) d LIMIT \?$/,
  ],
  [
    'joins',
    `SELECT ${columns} FROM product p ${joins} WHERE p.email = 'secret'`,
    /FROM product p .*… WHERE p.email = \?$/,
  ],
  [
    'assignments',
    `UPDATE product SET ${many(900, (at) => `c${at} = 'secret'`)} WHERE id = 7`,
    /… WHERE id = \?$/,
  ],
  [
    'conditions',
    `SELECT ${columns} FROM product WHERE id IN (${many(9000, String)})`,
    /FROM product WHERE id IN \(\?, /,
  ],
])('a statement with many %s keeps its table and its WHERE', (_name, sql, kept) => {
  const { text, summary } = maskSql(sql, 'postgresql');
  expect(text).toMatch(kept);
  expect(text).not.toContain('secret');
  expect(text.length).toBeLessThanOrEqual(4096);
  expect(summary).toMatch(/^(SELECT|UPDATE) product/);
});
