import { expect, test } from 'vitest';
import { attributeOf } from '../support/decode.mjs';
import { FLAG, runApp } from './apps.ts';

// tsx compiles a file to a single line.
const APP = `import pg from 'pg';
import { POSTGRES } from './calls.cjs';

interface Order {
  id: number;
}

async function findOrders(pool: pg.Pool): Promise<Order[]> {
  const { rows } = await pool.query<Order>('select 1 as id');
  return rows;
}

const pool = new pg.Pool(POSTGRES);
findOrders(pool).then(() => pool.end());`;

test.each([
  ['app.mts', 24],
  ['app.ts', 20],
])('under tsx, a query in %s has the line of the TypeScript, on Node %s', async (file, node) => {
  const options = { node, flags: ['--import', 'tsx', ...FLAG], env: { TRACEHOST_EXPLAIN: 'true' } };
  const { spans } = await runApp({ [file]: APP }, options);
  const sourceOf = (span) =>
    ['file.path', 'line.number', 'function.name'].map((key) => `${attributeOf(span, `code.${key}`)}`);
  expect(spans.map(sourceOf)).toEqual([[expect.stringMatching(`^/.*/${file}$`), '9', 'findOrders']]);
});
