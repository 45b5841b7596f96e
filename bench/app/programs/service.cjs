// The service under test. It has no tracing code, and is CommonJS so that no peer needs a loader hook.
const express = require('express');
const Redis = require('ioredis');
const { Pool } = require('pg');
const pino = require('pino');
const { reportToParent } = require('./probe.cjs');

const { POSTGRES_PORT, REDIS_PORT, SHIPPING_URL } = process.env;

const log = pino();
const redis = new Redis({ host: '127.0.0.1', port: Number(REDIS_PORT) });
const pool = new Pool({ host: '127.0.0.1', port: Number(POSTGRES_PORT), user: 'postgres' });
const app = express();

app.get('/orders/:id', async (request, response) => {
  const { id } = request.params;
  const views = await redis.incr(`views:${id}`);
  const orders = await pool.query('SELECT id, customer, status FROM orders WHERE id = $1', [id]);
  const items = await pool.query('SELECT product, quantity FROM items WHERE order_id = $1', [id]);
  const shipment = await (await fetch(`${SHIPPING_URL}/shipments/${id}`)).json();
  log.info({ orderId: id, views }, 'order read');
  response.json({ ...orders.rows[0], items: items.rows, shipment, views });
});

// Start-up counts until the service can answer at full speed.
redis.once('ready', () => {
  const server = app.listen(0, '127.0.0.1', () => reportToParent(server.address().port));
  // The connections must outlast the other sides' turns.
  server.keepAliveTimeout = 0;

  // The process then ends by itself, which is when every tracer sends what it still holds.
  process.on('disconnect', () => {
    server.close();
    redis.quit();
    pool.end();
  });
});
