import type { Framework, ServerSpan } from '../suite/framework-description.ts';

const failed = (route: string, status = 500): ServerSpan => ({
  route,
  status,
  exceptions: [['TypeError', 'bad']],
});

// The folder of 2.0 has koa-router 7 under the newer name, and the others @koa/router 12 and 15.
export default {
  expected: ({ atLeast }) => ({
    needsModules: true,
    requests: {
      'GET /orders/v4lue': { route: '/orders/:id' },
      'GET /orders/new': { route: '/orders/new' },
      'POST /orders/v4lue': { route: '/orders/:order' },
      'GET /a/v4lue': { route: '/a/:x' },
      'GET /b/v4lue/v4lue': { route: '/b/:x/:y' },
      'GET /rev4lue': { route: '/^\\/rev\\w+$/' },
      'GET /files/v4lue/v4lue': { route: atLeast('3') ? '/files/*rest' : '/files/(.*)' },
      'GET /users/v4lue/carts/items/v4lue': { route: '/users/:user/carts/items/:item' },
      'GET /static/items/v4lue': { route: '/static/items/:item' },
      'GET /admin/shop/items/v4lue': { route: '/admin/shop/items/:item' },
      'GET /outlet/items/v4lue': { route: '/outlet/items/:item' },
      'GET /outlet': { route: '/outlet' },
      'GET /localized/en/items/v4lue': { route: '/localized/items/:item' },
      'POST /graphql/v4lue': { route: '/graphql' },
      // The official HTTP instrumentation, which the newest version also meets, replaces a name of the app's.
      ...(!atLeast('3') && { 'GET /named/v4lue': { route: '/named/:id', name: 'mine' } }),
      'GET /private/v4lue': { route: '/private/:id', status: 401 },
      'GET /private/me': { route: '/private/me', status: 401 },
      'GET /closed/v4lue': { status: 401 },
      'GET /missing/v4lue': { status: 404 },
      'GET /admin/shop/v4lue': { status: 404 },
      'GET /thrown': failed('/thrown'),
      'GET /rejected': failed('/rejected'),
      'GET /admin/shop/broken/v4lue': failed('/admin/shop/broken/:id'),
      'GET /down/broken/v4lue': failed('/down/broken/:id', 503),
      'GET /cafe/v4lue': failed('/cafe/:id', 422),
      'GET /teapot': { route: '/teapot', status: 418, exceptions: [['ImATeapotError', 'no coffee']] },
      'GET /body': {
        route: '/body',
        status: 500,
        exceptions: [['SyntaxError', /^(Unexpected|JSON Parse error).* \?$/]],
      },
      'GET /unsendable': { route: '/unsendable', status: 500, exceptions: [['TypeError', /BigInt/]] },
    },
    concurrentRoute: (number) => `/concurrent/${number}/:id`,
    official: { scope: '@opentelemetry/instrumentation-koa' },
  }),
} satisfies Framework;
