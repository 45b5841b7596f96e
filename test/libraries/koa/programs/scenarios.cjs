const { once } = require('node:events');
const { trace } = require('@opentelemetry/api');
const { atLeast } = require('./common.cjs');
const { scenariosOf } = require('./web-framework.cjs');

// Koa 2.0 reads a property of the response that Node has deprecated.
process.noDeprecation = !atLeast('2.1');

function ok(context) {
  // GraphQL servers hand on a context that inherits from the request's, or is its clone.
  const clone = Object.assign(Object.create(Object.getPrototypeOf(context)), context);
  const matched = [context, Object.create(context), clone, { ...context }].map(
    (one) => `${one._matchedRoute} ${one.mountPath}`,
  );
  const keys = Reflect.ownKeys({ ...context }).map(String);
  const isInOwnStack = context.matched?.some(({ stack }) => stack.some((handler) => handler === ok));
  context.body = JSON.stringify({ ...context.params, matched, keys, isInOwnStack });
}

function broken() {
  throw new TypeError('bad');
}

function refuse(context) {
  context.status = 401;
}

/** It is removed once the app is listening. */
const gate = (context) => refuse(context);

function dropLanguage(context, next) {
  context.path = context.path.replace(/^\/en\b/, '');
  return next();
}

const answerErrorsWith = (status) => (context, next) =>
  next().catch(() => {
    context.status = status;
  });

async function serve({ Koa, Router, mount }, { numbers, meet }) {
  const itemsRouter = () => new Router().get('/items/:item', ok).get('/', ok).get('/broken/:id', broken);
  const items = itemsRouter();
  const router = new Router();
  router.get('/orders/new', ok);
  router.get('/orders/:id', ok);
  router.post('/orders/:order', ok);
  router.get(['/a/:x', '/b/:x/:y'], ok);
  router.get(/^\/rev\w+$/, ok);
  router.get(atLeast('3') ? '/files/*rest' : '/files/(.*)', ok);
  router.get('/thrown', broken);
  router.get('/rejected', async () => broken());
  router.get('/teapot', (context) => context.throw(418, 'no coffee'));
  router.get('/body', () => JSON.parse('password=v4lue'));
  router.get('/unsendable', (context) => {
    context.body = { count: 1n };
  });
  router.get('/named/:id', (context) => {
    context.state.span?.updateName('mine');
    ok(context);
  });
  router.use('/users/:user', new Router().use('/carts', items.routes()).routes());
  // koa-router 7 changes a router that it mounts, so there it cannot be mounted twice.
  router.use('/static', (atLeast('2.1') ? items : itemsRouter()).routes());
  for (const number of numbers)
    router.get(`/concurrent/${number}/:id`, (context) => meet(number).then(() => ok(context)));

  const shop = itemsRouter().routes();
  const app = new Koa();
  app.silent = true;
  const spans = new WeakMap();
  app.use((context, next) => {
    context.state.span = spans.get(context.req);
    return context.path.startsWith('/closed/') ? refuse(context) : next();
  });
  // The official instrumentation hides the app's function from this search.
  if (!process.argv.includes('theirs')) {
    app.use(refuse).use((_context, next) => next());
    app.middleware = app.middleware.filter((handler) => handler !== refuse);
    app.use(gate);
  }
  app.use(mount('/admin', new Koa().use(mount('/shop', shop))));
  app.use(mount('/outlet', shop));
  app.use(mount('/down', new Koa().use(answerErrorsWith(503)).use(shop)));
  app.use(mount('/graphql', ok));
  app.use(mount('/localized', new Koa().use(dropLanguage).use(shop)));
  // It passes every request on, and so is no part of a later route.
  app.use(mount('/orders', (_context, next) => next()));
  app.use(new Router().get('/cafe/:id', (_context, next) => next()).routes());
  app.use(router.routes());
  app.use(new Router({ prefix: '/private' }).use(refuse).get('/me', ok).get('/:id', ok).routes());
  app.use(new Router({ prefix: '/cafe' }).use(answerErrorsWith(422)).get('/:id', broken).routes());

  // Koa 3 lets an app compose in its own way, and so change the array.
  const { compose } = app;
  function composeWithStamp(stack) {
    stack.unshift((context, next) => next(context.set('x-composed', 'yes')));
    return compose(stack);
  }
  if (compose) app.compose = composeWithStamp;

  const server = app.listen(0, '127.0.0.1');
  const place = app.middleware.indexOf(gate);
  if (place >= 0) app.middleware.splice(place, 1);
  server.prependListener('request', (request) => spans.set(request, trace.getActiveSpan()));
  await once(server, 'listening');
  return server;
}

module.exports = { ...scenariosOf(serve), modules: ({ Koa }) => ({ koa: Koa }) };
