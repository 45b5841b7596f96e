const { once } = require('node:events');
const { trace } = require('@opentelemetry/api');
const { atLeast } = require('./common.cjs');
const { scenariosOf } = require('./web-framework.cjs');

// Not `response.json()`, for which early versions of Express 4 read a property that Node has deprecated.
const ok = (request, response) => response.end(JSON.stringify(request.params));
const pass = (_request, _response, next) => next();
const passLater = (_request, _response, next) => setImmediate(next);
const refuse = (_request, response) => response.status(401).end();
const gone = (_request, response) => response.status(404).end();
const rejected = () => Promise.reject(new RangeError('rejected'));
const REST = atLeast('5') ? '*rest' : '*';

function broken() {
  throw new RangeError('broken');
}

function restoreUrl(request, _response, next) {
  request.url = request.originalUrl;
  next();
}

function lengthen(request, _response, next) {
  request.url = request.url.replace(/^\/short/, '/long$&');
  next();
}

function addRoutes(app, express) {
  app.get('/orders/:id', ok);
  app.post('/orders/:order', ok);
  app.all('/any/:id', ok);
  app.get(['/a/:x', '/b/:x/:y'], ok);
  app.get(/^\/pattern\/\w+$/, ok);
  app.get(`/files/${REST}`, ok);
  app.get(`/own-route/${REST}`, (request, response) => {
    trace.getActiveSpan()?.setAttribute('http.route', '/own-route/:page').updateName('GET /own-route/:page');
    ok(request, response);
  });
  app.get('/own-name/:id', (request, response) => {
    trace.getActiveSpan()?.updateName('checkout');
    ok(request, response);
  });
  app.get('/skipped/:first', (_request, _response, next) => next('route'), broken);
  app.get('/skipped/:second', ok);
  app.get('/passed/:id', passLater);
  app.get('/answered/:id', (request, response, next) => next(void ok(request, response)));
  app.get('/formatted/:id', pass);
  app.get('/guarded/:id', refuse, ok);
  app.get('/composed/:id', express.Router().use(pass), gone);
  app.get('/looked-up/:id', express.Router().use(gone), ok);

  const accounts = express.Router();
  accounts.param('account', (_request, _response, next) => next(new RangeError('broken')));
  accounts.param('owner', refuse);
  accounts.get('/:account', ok);
  accounts.get('/of/:owner', ok);
  app.use('/accounts', accounts);
}

function addMounts(app, express) {
  const items = express.Router();
  items.get('/items/:item', ok);
  items.get('/', ok);
  items.get('/broken/:id', broken);
  items.get('/moved/:id', (request, response) =>
    app(Object.assign(request, { url: '/any/v4lue' }), response),
  );
  const wrapped = express.Router().get('/:id', ok);
  const packages = express.Router().get('/api/packages', ok);
  const admin = express();
  admin.get('/users/:id', ok);
  admin.get('/broken/:id', broken);

  app.use('/users/:user', pass);
  app.use('/users/:user', express.Router().use('/carts', items));
  app.use('/static', items);
  app.use('/admin', admin);
  app.use('/tenants/:tenant', express().use('/shops/:shop', items));
  app.use('/wrapped/:tenant', (request, response, next) => wrapped(request, response, next));
  app.use('/api', packages);
  app.use('/', packages);
  app.use('/graphql', ok);
  // As in Verdaccio, whose logger puts the whole URL back.
  const whole = express.Router().get('/restored/items/:item', ok);
  whole.use('/restored/shop', express.Router().get('/items/:item', ok));
  app.use('/restored', express.Router().use(restoreUrl).use(whole));
  app.use(lengthen);
  app.use('/long', express.Router().get('/short/:id', ok));
  app.use('/hooks/:hook', broken);
  app.use('/private/:area', express.Router().use(refuse).get('/:id', ok));
  if (!atLeast('4.22')) return;
  app.use(/^\/rev\w+/, items);
  app.use(['/v1/:region', '/v2/:zone'], items);
  app.use(
    '/left',
    express
      .Router()
      .use((_request, _response, next) => next('router'))
      .use(broken),
  );
  app.get('/left/:id', ok);
}

function addErrors(app) {
  app.get('/teapot', (_request, _response, next) =>
    next(Object.assign(new Error('no coffee'), { status: 418 })),
  );
  // Express 4 does not look at what a handler returns.
  app.get('/rejected', atLeast('5') ? rejected : (_request, _response, next) => rejected().catch(next));
  async function dropped(_request, response) {
    if (!atLeast('5')) process.once('unhandledRejection', () => response.status(500).end());
    await rejected();
  }
  app.get('/dropped', dropped);
  app.route('/dropped/all').all(dropped);
  app.use('/dropped/mounted', dropped);
  // Verdaccio passes every answer to its last handler in this way.
  app.get('/result', (_request, _response, next) => next({ status: 200, message: 'v4lue' }));
  app.get('/refusal', (_request, _response, next) =>
    next({ status: 503, code: 'E_CLOSED', message: 'closed' }),
  );
  app.get('/body', () => JSON.parse('password=v4lue'));
  app.get('/twice', broken, (_error, _request, _response, next) => next(new TypeError('worse')));
  app.get('/mended', broken, (_error, request, response, _next) => ok(request, response));
  // It is skipped, and so is not the route.
  app.use('/hooks', pass);
  app.use((error, _request, response, _next) => response.status(error.status ?? 500).end());
}

module.exports = scenariosOf(async ({ express }, { numbers, meet }) => {
  const app = express();
  app.use(passLater);
  app.use((request, response, next) => (request.url === '/turned-away' ? refuse(request, response) : next()));
  addRoutes(app, express);
  addMounts(app, express);
  for (const number of numbers) {
    const router = express.Router();
    router.get('/:id', (request, response) => meet(number).then(() => ok(request, response)));
    app.use(`/concurrent/${number}`, router);
  }
  addErrors(app);
  app.use((request, response, next) => (request.url.startsWith('/formatted') ? response.end() : next()));

  const server = app.listen(0, '127.0.0.1');
  await once(server, 'listening');
  return server;
});

module.exports.modules = ({ express }) => ({ express });
