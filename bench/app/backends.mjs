// What the services call, all on loopback. `variables` tell a service where that is.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { startServers } from '../../test/support/databases.mjs';
import { ORDER_COUNT, TRACE_MARK } from './client.mjs';

const TABLES = `
  CREATE TABLE orders AS
    SELECT id, 'customer ' || id AS customer, 'paid' AS status FROM generate_series(1, ${ORDER_COUNT}) id;
  CREATE TABLE items AS
    SELECT id AS order_id, 'product ' || quantity AS product, quantity FROM orders, generate_series(1, 3) quantity;
  CREATE UNIQUE INDEX ON orders (id);
  CREATE INDEX ON items (order_id);
  ANALYZE;`;

const MARIADB_TABLES = `
  CREATE TABLE orders (PRIMARY KEY (id))
    SELECT seq AS id, CONCAT('customer ', seq) AS customer, 'paid' AS status FROM seq_1_to_${ORDER_COUNT};
  CREATE TABLE items (KEY (order_id))
    SELECT id AS order_id, CONCAT('product ', seq) AS product, seq AS quantity FROM orders, seq_1_to_3;`;

const requireFrom = (folder, name) => createRequire(join(folder, 'package.json'))(name);

/** `packagesFolder` must have `pg` installed. */
export async function startPostgresAndRedis(packagesFolder) {
  const { ports, stop } = await startServers(['postgres', 'redis']);
  const { Client } = requireFrom(packagesFolder, 'pg');
  const client = new Client({
    host: '127.0.0.1',
    port: ports.postgres,
    user: 'postgres',
    database: 'postgres',
    ssl: false,
  });
  await client.connect();
  await client.query(TABLES);
  await client.end();
  return { variables: { POSTGRES_PORT: ports.postgres, REDIS_PORT: ports.redis }, stop };
}

/** `packagesFolder` must have `mongodb` installed. */
export async function startMongoAndRedis(packagesFolder) {
  const { ports, stop } = await startServers(['mongodb', 'redis']);
  // With the default write concern, each write would wait for the disk.
  const url = `mongodb://127.0.0.1:${ports.mongodb}/shop?directConnection=true&w=1`;
  const client = await requireFrom(packagesFolder, 'mongodb').MongoClient.connect(url);
  const orders = Array.from({ length: ORDER_COUNT }, (_, index) => ({
    _id: index + 1,
    customer: `customer ${index + 1}`,
    status: 'paid',
    items: [1, 2, 3].map((quantity) => ({ product: `product ${quantity}`, quantity })),
    views: 0,
  }));
  await client.db().collection('orders').insertMany(orders);
  await client.close();
  return { variables: { MONGODB_URL: url, REDIS_PORT: ports.redis }, stop };
}

/** `packagesFolder` must have `mysql2` installed. */
export async function startMariaDbAndRedis(packagesFolder) {
  const { ports, stop } = await startServers(['mariadb', 'redis']);
  const connection = await requireFrom(packagesFolder, 'mysql2/promise').createConnection({
    host: '127.0.0.1',
    port: ports.mariadb,
    user: 'root',
    database: 'test',
    multipleStatements: true,
  });
  await connection.query(MARIADB_TABLES);
  await connection.end();
  return { variables: { MARIADB_PORT: ports.mariadb, REDIS_PORT: ports.redis }, stop };
}

/** What the Express and Koa services call. `tracedCalls` counts the calls that carry one of the load's traces. */
export async function startShipping() {
  let tracedCalls = 0;
  const server = createServer({ keepAliveTimeout: 60_000 }, (request, response) => {
    if (request.headers.traceparent?.includes(TRACE_MARK)) tracedCalls++;
    response.setHeader('content-type', 'application/json').end('{"carrier":"post","days":2}');
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    variables: { SHIPPING_URL: `http://127.0.0.1:${server.address().port}` },
    tracedCalls: () => tracedCalls,
    stop: () => server.close().closeAllConnections(),
  };
}
