const { scenariosOf } = require('./web-framework.cjs');

const ok = (request) => ({ ...request.params });
const get = (path, handler = ok, options = {}) => ({ method: 'GET', path, handler, options });

function broken() {
  throw new TypeError('bad');
}

async function serve({ Hapi, Boom }, { numbers, meet }) {
  const refuse = (_request, h) => h.response().code(401).takeover();
  const answering = (method) => ({ ext: { onPreResponse: { method } } });
  const server = Hapi.server({ host: '127.0.0.1', port: 0, debug: false });
  server.ext('onRequest', (request, h) =>
    request.path.startsWith('/closed/') ? refuse(request, h) : h.continue,
  );
  server.route([
    get('/orders/{id}'),
    { method: ['POST', 'PUT'], path: '/orders/{order}', handler: ok },
    { method: '*', path: '/any/{id?}', handler: ok },
    get('/files/{rest*}'),
    get('/private/{id}', ok, { ext: { onPreAuth: { method: refuse } } }),
    get('/thrown', broken),
    get('/rejected', async () => broken()),
    get('/before/{id}', ok, { pre: [broken] }),
    get('/teapot', () => Boom.teapot('no coffee')),
    get('/body', () => JSON.parse('password=v4lue')),
    get(
      '/cafe/{id}',
      broken,
      answering(() => Boom.badData()),
    ),
    get(
      '/down/{id}',
      broken,
      answering((_request, h) => h.response().code(503)),
    ),
    get('/error-page', () => Boom.notFound('no order'), answering(broken)),
    get('/batch', async () => (await server.inject('/thrown')).payload),
    ...numbers.map((number) =>
      get(`/concurrent/${number}/{id}`, (request) => meet(number).then(() => ok(request))),
    ),
  ]);
  const items = {
    name: 'items',
    multiple: true,
    register: (inner) => inner.route([get('/items/{item}'), get('/')]),
  };
  const users = {
    name: 'users',
    register: (inner) => inner.register(items, { routes: { prefix: '/carts' } }),
  };
  await server.register(users, { routes: { prefix: '/users/{user}' } });
  await server.register(items, { routes: { prefix: '/static' } });
  await server.start();
  return server.listener;
}

module.exports = { ...scenariosOf(serve), modules: ({ Hapi }) => ({ hapi: Hapi }) };
