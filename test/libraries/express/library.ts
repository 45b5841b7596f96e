import type { Framework } from '../suite/framework-description.ts';

/** In V8's words and in Bun's, without the text that they quote. */
const NOT_JSON = /^(Unexpected token|JSON Parse error: Unexpected identifier) \?$/;

export default {
  expected({ atLeast }) {
    // Errors come from the channel of router 2.3. The folders of 5.0 and 5.1 lock the routers of their day.
    const thrown = (...exceptions) => (atLeast('5.3') ? exceptions : []);
    const broken = ['RangeError', 'broken'];
    return {
      everySetup: atLeast('5.3') || (atLeast('4.22') && !atLeast('5')),
      requests: {
        'GET /orders/v4lue': { route: '/orders/:id' },
        'POST /orders/v4lue': { route: '/orders/:order' },
        'GET /any/v4lue': { route: '/any/:id' },
        'GET /users/v4lue/carts/items/v4lue': { route: '/users/:user/carts/items/:item' },
        'GET /static': { route: '/static' },
        'GET /admin/v4lue/shops/v4lue2/items/v4lue': { route: '/admin/:tenant/shops/:shop/items/:item' },
        'GET /wrapped/v4lue/v4lue': { route: '/*/:id' },
        // From 4.5 a mount path may be a regular expression.
        ...(atLeast('4.5') && { 'GET /rev4lue/items/v4lue': { route: '/*/items/:item' } }),
        'GET /static/broken/v4lue': { route: '/static/broken/:id', status: 500, exceptions: thrown(broken) },
        'GET /teapot': { route: '/teapot', status: 418, exceptions: thrown(['Error', 'no coffee']) },
        'GET /body': { route: '/body', status: 500, exceptions: thrown(['SyntaxError', NOT_JSON]) },
        'GET /twice': { route: '/twice', status: 500, exceptions: thrown(broken, ['TypeError', 'worse']) },
        'GET /missing/v4lue': { status: 404 },
      },
      concurrentRoute: (number) => `/concurrent/${number}/:id`,
      official: {
        scope: '@opentelemetry/instrumentation-express',
        routes: {
          'GET /wrapped/v4lue/v4lue': '/wrapped/:tenant/:id',
          ...(atLeast('4.5') && { 'GET /rev4lue/items/v4lue': '/^\\/re\\w+/items/:item' }),
        },
      },
    };
  },
} satisfies Framework;
