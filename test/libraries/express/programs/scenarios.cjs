const { once } = require('node:events');
const { atLeast } = require('./common.cjs');
const { scenariosOf } = require('./web-framework.cjs');

// Not `response.json()`, for which early versions of Express 4 read a property that Node has deprecated.
const ok = (request, response) => response.end(JSON.stringify(request.params));

function broken() {
  throw new RangeError('broken');
}

module.exports = scenariosOf(async ({ express }, { numbers, meet }) => {
  const items = express.Router();
  items.get('/items/:item', ok);
  items.get('/', ok);
  items.get('/broken/:id', broken);
  const wrapped = express.Router();
  wrapped.get('/:id', ok);

  const app = express();
  app.use((_request, _response, next) => setImmediate(next));
  app.use('/users/:user', (_request, _response, next) => next());
  app.get('/orders/:id', ok);
  app.post('/orders/:order', ok);
  app.all('/any/:id', ok);
  app.get('/teapot', (_request, _response, next) =>
    next(Object.assign(new Error('no coffee'), { status: 418 })),
  );
  app.get('/body', () => JSON.parse('password=v4lue'));
  app.get('/twice', broken, (_error, _request, _response, next) => next(new TypeError('worse')));
  app.use('/users/:user', express.Router().use('/carts', items));
  app.use('/static', items);
  app.use('/admin/:tenant', express().use('/shops/:shop', items));
  app.use('/wrapped/:tenant', (request, response, next) => wrapped(request, response, next));
  if (atLeast('4.5')) app.use(/^\/re\w+/, items);
  for (const number of numbers) {
    const router = express.Router();
    router.get('/:id', (request, response) => meet(number).then(() => ok(request, response)));
    app.use(`/concurrent/${number}`, router);
  }
  app.use((error, _request, response, _next) => response.status(error.status ?? 500).end());

  const server = app.listen(0, '127.0.0.1');
  await once(server, 'listening');
  return server;
});
