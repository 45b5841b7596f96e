import Redis from 'ioredis';
import pg from 'pg';

let pool;
let redis;

export async function findItem(id) {
  pool ??= new pg.Pool({ connectionString: process.env.DATABASE_URL });
  const { rows } = await pool.query('SELECT $1::int AS id', [id]);
  return rows[0];
}

/** Next.js would bundle this client, unlike pg. */
export function countVisit() {
  redis ??= new Redis(process.env.REDIS_URL);
  return redis.get('visits');
}

export async function askPrice() {
  const response = await fetch(`${process.env.PRICES_URL}/price?api_key=hunter2`);
  return response.text();
}
