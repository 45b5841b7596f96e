import type { Framework, ServerSpan } from '../suite/framework-description.ts';

const failed = (route: string, status = 500): ServerSpan => ({
  route,
  status,
  exceptions: [['TypeError', 'bad']],
});

export default {
  package: '@hapi/hapi',
  expected: () => ({
    needsModules: true,
    requests: {
      'GET /orders/v4lue': { route: '/orders/{id}' },
      'PUT /orders/v4lue': { route: '/orders/{order}' },
      'DELETE /any': { route: '/any/{id?}' },
      'GET /files/v4lue/v4lue': { route: '/files/{rest*}' },
      'GET /users/v4lue/carts/items/v4lue': { route: '/users/{user}/carts/items/{item}' },
      'GET /static': { route: '/static' },
      // The request that it injects fails, and leaves neither its route nor its error here.
      'GET /batch': { route: '/batch' },
      'GET /private/v4lue': { route: '/private/{id}', status: 401 },
      'GET /closed/v4lue': { status: 401 },
      'GET /missing/v4lue': { status: 404 },
      'GET /thrown': failed('/thrown'),
      'GET /rejected': failed('/rejected'),
      'GET /before/v4lue': failed('/before/{id}'),
      'GET /cafe/v4lue': failed('/cafe/{id}', 422),
      'GET /down/v4lue': failed('/down/{id}', 503),
      'GET /teapot': { route: '/teapot', status: 418, exceptions: [['Error', 'no coffee']] },
      'GET /error-page': {
        route: '/error-page',
        status: 500,
        exceptions: [
          ['Error', 'no order'],
          ['TypeError', 'bad'],
        ],
      },
      'GET /body': {
        route: '/body',
        status: 500,
        exceptions: [['SyntaxError', /^(Unexpected|JSON Parse error).* \?$/]],
      },
    },
    concurrentRoute: (number) => `/concurrent/${number}/{id}`,
    official: { scope: '@opentelemetry/instrumentation-hapi' },
  }),
} satisfies Framework;
