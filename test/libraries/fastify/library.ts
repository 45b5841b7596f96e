import type { Framework } from '../suite/framework-description.ts';

const broken = ['RangeError', 'broken'] as [string, string];
const thrown = ['RangeError', 'thrown'] as [string, string];

// The folder of 4.10 is there for the first version with `request.routeOptions`.
export default {
  expected: ({ atLeast }) => ({
    everySetup: atLeast('5'),
    requests: {
      'GET /orders/v4lue': { route: '/orders/:id' },
      'POST /orders/v4lue': { route: '/orders/:order' },
      'PATCH /both/v4lue': { route: '/both/:id' },
      'GET /pattern/v4lue': { route: '/pattern/:id(^v\\w+$)' },
      'GET /files/v4lue/v4lue': { route: '/files/*' },
      'GET /own-route/v4lue': { route: '/own-route/:page' },
      'GET /carts': { route: '/carts' },
      'GET /carts/lines/v4lue': { route: '/carts/lines/:line' },
      'GET /users/v4lue/carts/lines/v4lue': { route: '/users/:user/carts/lines/:line' },
      'GET /turned-away/v4lue': { route: '/turned-away/:id', status: 401 },
      'GET /thrown': { route: '/thrown', status: 500, exceptions: [thrown] },
      'GET /hook/v4lue': { route: '/hook/:id', status: 500, exceptions: [broken] },
      'GET /checked/v4lue': {
        route: '/checked/:id',
        status: 400,
        exceptions: [['Error', /required property 'page'/]],
      },
      'GET /cafe/closed': { route: '/cafe/closed', status: 503, exceptions: [thrown] },
      'GET /shops/v4lue/items/v4lue': {
        route: '/shops/:shop/items/:item',
        status: 500,
        exceptions: [broken],
      },
      'GET /private/v4lue': { route: '/private/:id', status: 401 },
      'GET /sent': { route: '/sent', status: 500, exceptions: [['RangeError', 'sent']] },
      // The request that it injects fails, and leaves neither its route nor its error here.
      'GET /batch': { route: '/batch' },
      'GET /cafe/teapot': { route: '/cafe/teapot', status: 418, exceptions: [broken] },
      'GET /cafe/v4lue': { status: 404 },
      'GET /missing/v4lue': { status: 404 },
    },
    concurrentRoute: (number) => `/concurrent/${number}/:id`,
    // On 4.10 the official instrumentation itself prints a deprecation warning.
    official:
      atLeast('4.10') && !atLeast('4.29')
        ? undefined
        : {
            scope: atLeast('5') ? '@fastify/otel' : '@opentelemetry/instrumentation-fastify',
            uncompared: ['GET /own-route/v4lue'],
          },
  }),
} satisfies Framework;
