// The third service under test: an ordinary app with no tracing code, whose SQL has its values filled in.
const http = require('node:http');
const { json } = require('node:stream/consumers');
const { Router } = require('@koa/router');
const Koa = require('koa');
const mysql = require('mysql2/promise');
const { createClient } = require('redis');
const winston = require('winston');
const { reportToParent } = require('./probe.cjs');

const { MARIADB_PORT, REDIS_PORT, SHIPPING_URL } = process.env;

const log = winston.createLogger({ transports: [new winston.transports.Console()] });
const redis = createClient({ socket: { host: '127.0.0.1', port: Number(REDIS_PORT) } });
const pool = mysql.createPool({
  host: '127.0.0.1',
  port: Number(MARIADB_PORT),
  user: 'root',
  database: 'test',
});

const getJson = (url) =>
  new Promise((resolve, reject) => http.get(url, (response) => resolve(json(response))).on('error', reject));

const router = new Router().get('/orders/:id', async (context) => {
  const id = Number(context.params.id);
  const views = await redis.incr(`views:${id}`);
  const [[order]] = await pool.query('SELECT id, customer, status FROM orders WHERE id = ?', [id]);
  const [items] = await pool.query('SELECT product, quantity FROM items WHERE order_id = ?', [id]);
  const shipment = await getJson(`${SHIPPING_URL}/shipments/${id}`);
  context.body = { ...order, items, shipment, views };
});

const app = new Koa()
  .use(async (context, next) => {
    await next();
    log.info('request served', { path: context.path, status: context.status });
  })
  .use(router.routes())
  .use(router.allowedMethods());

redis.connect().then(() => {
  const server = app.listen(0, '127.0.0.1', () => reportToParent(server.address().port));
  // The connections must outlast the other sides' turns.
  server.keepAliveTimeout = 0;

  // The process then ends by itself, which is when every tracer sends what it still holds.
  process.on('disconnect', () => {
    server.close();
    redis.close();
    pool.end();
  });
});
