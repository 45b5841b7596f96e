import type { Framework, ServerSpan } from '../suite/framework-description.ts';

const failed = (route: string, status = 500): ServerSpan => ({
  route,
  status,
  exceptions: [['TypeError', 'bad']],
});

/** Each has an app of its own: the presets, the routers, an `env` of the app's, and a middleware that names the span. */
const APPS = ['quick', 'tiny', 'regexp', 'trie', 'linear', 'bindings', 'recipe'];

export default {
  expected: ({ atLeast }) => ({
    minimumNode: atLeast('5') ? 22 : 20,
    needsModules: true,
    requests: {
      'GET /orders/v4lue': { route: '/orders/:id' },
      'GET /orders/new': { route: '/orders/new' },
      'POST /orders/v4lue': { route: '/orders/:order' },
      'PUT /any/v4lue': { route: '/any/:id' },
      'GET /a/v4lue': { route: '/a/:x' },
      'GET /b/v4lue/v4lue': { route: '/b/:x/:y' },
      'GET /codes/v4lue': { route: '/codes/:code{[a-z0-9]+}' },
      'GET /files/v4lue/v4lue': { route: '/files/*' },
      'GET /users/v4lue/carts/items/v4lue': { route: '/users/:user/carts/items/:item' },
      'GET /static': { route: '/static' },
      // Hono 5 has no `mount()`.
      ...(!atLeast('5') && {
        'GET /outlet/items/v4lue': { route: '/outlet/items/:item' },
        'GET /outlet': { route: '/outlet' },
      }),
      'GET /named/v4lue': { route: '/named/:id', name: 'mine' },
      // The request that it makes up fails, and leaves neither its route nor its error here.
      'GET /batch': { route: '/batch' },
      'GET /private/v4lue': { route: '/private/*', status: 401 },
      'GET /closed/v4lue': { status: 401 },
      'GET /missing/v4lue': { status: 404 },
      'GET /orders/v4lue/v4lue': { status: 404 },
      'GET /thrown': failed('/thrown'),
      'GET /rejected': failed('/rejected'),
      'GET /static/broken/v4lue': failed('/static/broken/:id'),
      'GET /cafe/v4lue': failed('/cafe/:id', 422),
      'GET /down/v4lue': failed('/down/:id', 503),
      'GET /body': {
        route: '/body',
        status: 500,
        exceptions: [['SyntaxError', /^(Unexpected|JSON Parse error).* \?$/]],
      },
      ...Object.fromEntries(APPS.map((name) => [`GET /${name}/v4lue`, failed(`/${name}/:id`)])),
    },
    concurrentRoute: (number) => `/concurrent/${number}/:id`,
  }),
} satisfies Framework;
