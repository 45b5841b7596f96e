import type { Framework } from '../suite/framework-description.ts';

const broken = ['RangeError', 'broken'] as [string, string];

// The folder of 4.10 is there for the first version with `request.routeOptions`.
export default {
  expected: ({ atLeast }) => ({
    everySetup: atLeast('4.29'),
    requests: {
      'GET /orders/v4lue': { route: '/orders/:id' },
      'POST /orders/v4lue': { route: '/orders/:order' },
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
          },
  }),
} satisfies Framework;
