// What the service calls: PostgreSQL, Redis and a shipping service, all on loopback.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { startPostgres, startRedis } from '../../test/support/databases.mjs';

export const ORDER_COUNT = 10_000;

const TABLES = `
  CREATE TABLE orders AS
    SELECT id, 'customer ' || id AS customer, 'paid' AS status FROM generate_series(1, ${ORDER_COUNT}) id;
  CREATE TABLE items AS
    SELECT id AS order_id, 'product ' || quantity AS product, quantity FROM orders, generate_series(1, 3) quantity;
  CREATE UNIQUE INDEX ON orders (id);
  CREATE INDEX ON items (order_id);
  ANALYZE;`;

async function createTables(port, packagesFolder) {
  const { Client } = createRequire(join(packagesFolder, 'package.json'))('pg');
  const client = new Client({ host: '127.0.0.1', port, user: 'postgres', database: 'postgres', ssl: false });
  await client.connect();
  await client.query(TABLES);
  await client.end();
}

async function startShipping() {
  const server = createServer({ keepAliveTimeout: 60_000 }, (_request, response) =>
    response.setHeader('content-type', 'application/json').end('{"carrier":"post","days":2}'),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return { port: server.address().port, stop: () => server.close().closeAllConnections() };
}

/** `packagesFolder` must have `pg` installed. `variables` tell the service where the backends are. */
export async function startBackends(packagesFolder) {
  const servers = await Promise.all([startPostgres(), startRedis(), startShipping()]);
  const [postgres, redis, shipping] = servers;
  await createTables(postgres.port, packagesFolder);
  return {
    variables: {
      POSTGRES_PORT: postgres.port,
      REDIS_PORT: redis.port,
      SHIPPING_URL: `http://127.0.0.1:${shipping.port}`,
    },
    stop: () => Promise.all(servers.map(({ stop }) => stop())),
  };
}
