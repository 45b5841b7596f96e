import { expect, test } from 'vitest';
import { maskSql } from '../../../src/masking/sql.ts';

test.each([
  ['SELECT a IS DISTINCT FROM b FROM orders', 'SELECT orders'],
  ['SELECT a IS NOT DISTINCT FROM b', 'SELECT'],
  ['SELECT DISTINCT a FROM orders WHERE a IS DISTINCT FROM b', 'SELECT orders'],
  ['SELECT extract(year FROM at), trim(both FROM name) FROM orders', 'SELECT orders'],
  ['SELECT * FROM songs, artists', 'SELECT songs artists'],
  ['SELECT a, b FROM songs s, public.artists AS a WHERE x ORDER BY a, b', 'SELECT songs public.artists'],
  [
    'SELECT * FROM songs s LEFT JOIN "Artists" a ON s.tags = ARRAY[x, y] JOIN songs t USING (id)',
    'SELECT songs Artists',
  ],
  ['SELECT * FROM (SELECT 1 FROM inner_one) AS x, artists', 'SELECT inner_one artists'],
  ['SELECT DISTINCT a FROM (SELECT a, b FROM "songs" s LEFT JOIN tags ON (x)) "page"', 'SELECT songs tags'],
  ['SELECT count(*) FROM (SELECT a FROM (SELECT a FROM songs ORDER BY a, b) x) y', 'SELECT songs'],
  ['SELECT * FROM songs JOIN LATERAL (SELECT extract(day FROM at) FROM plays) p ON x', 'SELECT songs plays'],
  ["SELECT * FROM (VALUES ('a', 1), ('b', 2)) v (name, n)", 'SELECT'],
  ['SELECT a IS DISTINCT FROM (SELECT b FROM other), c FROM orders', 'SELECT orders'],
  ['SELECT * FROM songs UNION SELECT a, b FROM artists', 'SELECT songs artists'],
  ['SELECT * INTO archive FROM orders', 'SELECT orders'],
  ['SELECT * FROM orders FOR UPDATE OF orders, other', 'SELECT orders'],
  ['SELECT * FROM $1 WHERE a', 'SELECT'],
  ['SELECT * FROM tables', 'SELECT tables'],
  ['COPY orders FROM STDIN', 'COPY orders'],
  ['COPY orders (id) TO STDOUT', 'COPY orders'],
  ['COPY (SELECT * FROM orders) TO STDOUT', 'COPY'],
  ['TRUNCATE orders', 'TRUNCATE orders'],
  ['TRUNCATE TABLE ONLY orders', 'TRUNCATE orders'],
  ['LOCK TABLES orders WRITE', 'LOCK orders'],
  ['INSERT INTO orders SELECT * FROM carts ON CONFLICT (id) DO UPDATE SET a = 1', 'INSERT orders'],
  ['UPDATE orders SET a = b FROM carts', 'UPDATE orders'],
  ['DELETE FROM orders USING carts', 'DELETE orders'],
  ['CREATE TABLE IF NOT EXISTS orders (id int)', 'CREATE orders'],
  ['WITH old AS (DELETE FROM carts RETURNING *) INSERT INTO orders SELECT * FROM old', 'INSERT orders'],
  ['REVOKE ALL ON orders FROM alice', 'REVOKE'],
  ['FETCH 10 FROM some_cursor', 'FETCH'],
  ['BEGIN; UPDATE orders SET a = 1; UPDATE orders SET b = 2; COMMIT;', 'BEGIN; UPDATE orders; COMMIT'],
  ["SELECT ';'; ; SELECT 1 FROM orders -- ; DROP TABLE x", 'SELECT; SELECT orders'],
])('%s is named %s', (sql, summary) => {
  expect(maskSql(sql, 'postgresql').summary).toBe(summary);
});

test('a name ends after 255 characters', () => {
  const tables = Array.from({ length: 200 }, (_, index) => `table_${index}`);
  expect(maskSql(`SELECT * FROM ${tables.join()}`, 'mysql').summary).toBe(
    `SELECT ${tables.join(' ')}`.slice(0, 255),
  );
});

test('statements that differ only in their values are read once, and those with other names are not mixed up', () => {
  const first = maskSql("SELECT a FROM t1 WHERE id = 7 AND b = 'x' /* one */", 'mysql');
  expect(maskSql("SELECT a FROM t1 WHERE id = 81 AND b = 'y''z' /* two */", 'mysql')).toBe(first);
  expect(maskSql('SELECT a FROM t2 WHERE id = 7', 'mysql').summary).toBe('SELECT t2');
  expect(maskSql('SELECT "a 1" FROM t', 'mysql').text).toBe('SELECT ? FROM t');
  expect(maskSql('SELECT "a 1" FROM t', 'postgresql').text).toBe('SELECT "a 1" FROM t');
  expect(maskSql('SELECT a--/* why */b FROM t', 'mysql').text).toBe('SELECT a-- b FROM t');
});
