// The fourth service under test: an ordinary app with no tracing code, on libraries that tracehost was not tuned for.
const Hapi = require('@hapi/hapi');
const knex = require('knex');
const { Pool } = require('undici');
const { reportToParent } = require('./probe.cjs');

const { POSTGRES_PORT, SHIPPING_URL } = process.env;

const database = knex({
  client: 'pg',
  connection: { host: '127.0.0.1', port: Number(POSTGRES_PORT), user: 'postgres' },
});
const shipping = new Pool(SHIPPING_URL, { connections: 8 });
const server = Hapi.server({ host: '127.0.0.1', port: 0 });

server.route({
  method: 'GET',
  path: '/orders/{id}',
  async handler({ params: { id } }) {
    const [order, items] = await Promise.all([
      database('orders').where({ id }).first('id', 'customer', 'status'),
      database('items').where({ order_id: id }).select('product', 'quantity'),
    ]);
    const { body } = await shipping.request({ method: 'GET', path: `/shipments/${id}` });
    return { ...order, items, shipment: await body.json() };
  },
});

server.start().then(() => {
  // The connections must outlast the other sides' turns.
  server.listener.keepAliveTimeout = 0;
  reportToParent(server.info.port);

  // The process then ends by itself, which is when every tracer sends what it still holds.
  process.on('disconnect', () => Promise.all([server.stop(), database.destroy(), shipping.close()]));
});
