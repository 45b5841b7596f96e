// The spans of a small service. As in a real one, keys and most values repeat, and some strings are built anew each time.

const ROUTES = ['/orders', '/customers', '/products/by-code'];
const STATEMENTS = [
  ['orders', 'SELECT id, customer, status FROM orders WHERE id = $1'],
  ['items', 'SELECT product, quantity FROM items WHERE order_id = $1'],
  [
    'customers',
    'SELECT name, email, country, created_at FROM customers WHERE id = $1 AND deleted_at IS NULL',
  ],
].map(([table, text]) => ({ table, text, summary: `SELECT ${table}` }));
const [SERVER, CLIENT] = [1, 2];

export const SPANS_PER_REQUEST = 5;

const sql = ({ table, text, summary }) => ({
  'db.system.name': 'postgresql',
  'db.namespace': 'shop',
  'db.query.text': text,
  'db.query.summary': summary,
  'db.collection.name': table,
  'server.address': 'db.internal',
  'server.port': 5432,
});

/** Makes the spans of request number `index`: a server's, and under it Redis, two statements and a `fetch`. */
export function traceRequest({ trace, ROOT_CONTEXT }, tracer, index) {
  const id = 1 + ((index * 7919) % 10_000);
  const route = ROUTES[id % ROUTES.length];
  const server = tracer.startSpan(`GET ${route}/:id`, {
    kind: SERVER,
    attributes: {
      'http.request.method': 'GET',
      'url.scheme': 'http',
      'url.path': `${route}/${id}`,
      'server.address': 'shop.test',
      'server.port': 8080,
      'client.address': `10.0.3.${id % 200}`,
      'network.peer.address': '10.0.0.7',
      'network.peer.port': 40_000 + (index % 16),
      'network.protocol.version': '1.1',
      'user_agent.original': 'storefront/1.0',
      'http.route': `${route}/:id`,
      'http.response.status_code': id % 50 === 0 ? 404 : 200,
    },
  });
  const parent = trace.setSpan(ROOT_CONTEXT, server);
  const call = (name, attributes) => tracer.startSpan(name, { kind: CLIENT, attributes }, parent).end();
  call('INCR', {
    'db.system.name': 'redis',
    'db.namespace': '0',
    'db.operation.name': 'INCR',
    'db.query.text': `INCR views:${id}`,
    'server.address': 'cache.internal',
    'server.port': 6379,
  });
  for (const statement of [STATEMENTS[0], STATEMENTS[1 + (id % 2)]]) call(statement.summary, sql(statement));
  call('GET', {
    'http.request.method': 'GET',
    'url.full': `http://shipping.internal:8080/shipments/${id}`,
    'server.address': 'shipping.internal',
    'server.port': 8080,
    'user_agent.original': 'node',
    'network.peer.address': '10.0.0.9',
    'network.peer.port': 8080,
    'network.protocol.version': '1.1',
    'http.response.status_code': 200,
  });
  server.end();
}
