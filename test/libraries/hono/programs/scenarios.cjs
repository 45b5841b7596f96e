const { once } = require('node:events');
const { trace } = require('@opentelemetry/api');
const { atLeast } = require('./common.cjs');
const { scenariosOf } = require('./web-framework.cjs');

const ok = (c) => c.json(c.req.param());
const passOn = (_c, next) => next();

function broken() {
  throw new TypeError('bad');
}

/** What an app had to do before its routes were traced. */
async function nameByRoute(c, next) {
  await next();
  const route = atLeast('5') ? require('hono/route').routePath(c) : c.req.routePath;
  trace.getActiveSpan()?.updateName(`${c.req.method} ${route}`).setAttribute('http.route', route);
}

function mainApp({ Hono }, { numbers, meet }) {
  const items = new Hono().get('/items/:item', ok).get('/', ok).get('/broken/:id', broken);
  const answeringErrorsWith = (status) =>
    new Hono().get('/:id', broken).onError((_, c) => c.text('', status));
  const app = new Hono().onError((_error, c) => c.text('', 500));
  app.use(async (c, next) => (c.req.path.startsWith('/closed/') ? c.text('', 401) : next()));
  app.use('/orders/*', passOn);
  app.get('/orders/new', ok);
  app.get('/orders/:id', ok);
  app.post('/orders/:order', passOn, ok);
  app.all('/any/:id', ok);
  app.on('GET', ['/a/:x', '/b/:x/:y'], ok);
  app.get('/codes/:code{[a-z0-9]+}', ok);
  app.get('/files/*', ok);
  app.use('/private/*', async (c, _next) => c.text('', 401));
  app.get('/private/:id', ok);
  app.get('/thrown', broken);
  app.get('/rejected', async () => broken());
  app.get('/body', () => JSON.parse('password=v4lue'));
  app.get('/batch', async (c) => c.text(await (await app.request('/static/broken/v4lue', {}, c.env)).text()));
  app.get('/named/:id', (c) => {
    trace.getActiveSpan()?.updateName('mine');
    return ok(c);
  });
  app.route('/users/:user', new Hono().route('/carts', items));
  app.route('/static', items);
  app.route('/cafe', answeringErrorsWith(422));
  app.route('/down', answeringErrorsWith(503));
  if (!atLeast('5')) app.mount('/outlet', items.fetch);
  for (const number of numbers) app.get(`/concurrent/${number}/:id`, (c) => meet(number).then(() => ok(c)));
  return app;
}

async function serve(library, concurrency) {
  const { Hono, QuickHono, TinyHono, RegExpRouter, TrieRouter, LinearRouter } = library;
  const others = {
    quick: new QuickHono(),
    tiny: new TinyHono(),
    regexp: new Hono({ router: new RegExpRouter() }),
    trie: new Hono({ router: new TrieRouter() }),
    linear: new Hono({ router: new LinearRouter() }),
    bindings: new Hono(),
    recipe: new Hono().use(nameByRoute),
  };
  for (const [name, app] of Object.entries(others))
    app.get(`/${name}/:id`, broken).onError((_error, c) => c.text('', 500));
  const main = mainApp(library, concurrency);
  function fetch(request, env) {
    const [, name] = new URL(request.url).pathname.split('/');
    return (others[name] ?? main).fetch(request, name === 'bindings' ? { region: 'north' } : env);
  }
  const server = library.serve({ fetch, port: 0, hostname: '127.0.0.1' });
  await once(server, 'listening');
  return server;
}

module.exports = {
  ...scenariosOf(serve),
  modules: ({ Hono, TinyHono, RegExpRouter, TrieRouter, LinearRouter }) => ({
    hono: { Hono, TinyHono, RegExpRouter, TrieRouter, LinearRouter },
  }),
};
