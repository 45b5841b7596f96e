// What the handlers of each framework's app do. The test copies it into the app's folder.
import pg from 'pg';

const pool = new pg.Pool({ connectionString: process.env.DATABASE_URL });

export async function loadItem(id) {
  if (id === 'broken') throw new RangeError('out of stock');
  const { rows } = await pool.query('SELECT $1::int AS id', [id]);
  const price = await fetch(`${process.env.PRICES_URL}/price?api_key=hunter2`);
  return `item ${rows[0].id} costs ${await price.text()}`;
}
