import type { Framework } from '../suite/framework-description.ts';

/** In V8's words and in Bun's, without the text that they quote. */
const NOT_JSON = /^(Unexpected token|JSON Parse error: Unexpected identifier) \?$/;
const BROKEN = ['RangeError', 'broken'];

// The folders are for the four kinds of router: without and with `handle_request` in Express 4, and before and from
// router 2.3, which keeps its patterns.
export default {
  expected({ atLeast }) {
    const keepsPatterns = atLeast('5.3');
    const rest = atLeast('5') ? '*rest' : '*';
    const failed = (route, status, exceptions) => ({ route, status, exceptions });
    return {
      everySetup: keepsPatterns || (atLeast('4.22') && !atLeast('5')),
      needsModules: true,
      withoutModules: {},
      requests: {
        'GET /orders/v4lue': { route: '/orders/:id' },
        'POST /orders/v4lue': { route: '/orders/:order' },
        'GET /any/v4lue': { route: '/any/:id' },
        'GET /a/v4lue': { route: '/a/:x' },
        'GET /b/v4lue/v4lue?v4lue': { route: '/b/:x/:y' },
        'GET /pattern/v4lue': { route: '/^\\/pattern\\/\\w+$/' },
        'GET /files/v4lue/v4lue': { route: `/files/${rest}` },
        'GET /own-route/v4lue': { route: '/own-route/:page' },
        'GET /own-name/v4lue': { route: '/own-name/:id', name: 'checkout' },
        'GET /skipped/v4lue': { route: '/skipped/:second' },
        'GET /formatted/v4lue': { route: '/formatted/:id' },
        'GET /composed/v4lue': { route: '/composed/:id', status: 404 },
        'GET /looked-up/v4lue': { route: '/looked-up/:id', status: 404 },

        'GET /users/v4lue/carts/items/v4lue': { route: '/users/:user/carts/items/:item' },
        'GET /static': { route: '/static' },
        'GET /static/moved/v4lue': { route: '/any/:id' },
        'GET /admin/users/v4lue': { route: '/admin/users/:id' },
        'GET /tenants/v4lue/shops/v4lue2/items/v4lue': { route: '/tenants/:tenant/shops/:shop/items/:item' },
        'GET /wrapped/v4lue/v4lue': { route: '/wrapped/:tenant/:id' },
        'GET /api/packages': { route: '/api/packages' },
        'GET /api/api/packages': { route: '/api/api/packages' },
        'GET /restored/items/v4lue': { route: '/restored/items/:item' },
        'GET /restored/shop/items/v4lue': { route: '/restored/shop/items/:item' },
        'GET /short/v4lue': { route: '/long/short/:id' },
        'POST /graphql/v4lue': { route: '/graphql' },
        ...(atLeast('4.22') && {
          'GET /rev4lue/items/v4lue': { route: '/^\\/rev\\w+/items/:item' },
          'GET /v2/v4lue/items/v4lue': {
            route: '/v2/:zone/items/:item',
          },
          'GET /answered/v4lue': { route: '/answered/:id' },
          'GET /left/v4lue': { route: '/left/:id' },
        }),

        'GET /turned-away': { status: 401 },
        'GET /guarded/v4lue': { route: '/guarded/:id', status: 401 },
        'GET /private/v4lue/v4lue': { route: '/private/:area', status: 401 },
        'GET /accounts/of/v4lue': { route: '/accounts/of/:owner', status: 401 },
        'GET /missing/v4lue': { status: 404 },
        'GET /users/v4lue/carts/missing': { status: 404 },
        'PUT /orders/v4lue': { status: 404 },
        'GET /passed/v4lue': { status: 404 },

        'GET /static/broken/v4lue': failed('/static/broken/:id', 500, [BROKEN]),
        'GET /admin/broken/v4lue': failed('/admin/broken/:id', 500, [BROKEN]),
        'GET /hooks/v4lue': failed('/hooks/:hook', 500, [BROKEN]),
        'GET /accounts/v4lue': failed('/accounts/:account', 500, [BROKEN]),
        'GET /rejected': failed('/rejected', 500, [['RangeError', 'rejected']]),
        'GET /dropped': failed('/dropped', 500, [['RangeError', 'rejected']]),
        'GET /dropped/all': failed('/dropped/all', 500, [['RangeError', 'rejected']]),
        'GET /dropped/mounted': failed('/dropped/mounted', 500, [['RangeError', 'rejected']]),
        'GET /teapot': failed('/teapot', 418, [['Error', 'no coffee']]),
        'GET /result': { route: '/result' },
        'GET /refusal': failed('/refusal', 503, [['E_CLOSED', 'closed']]),
        'GET /mended': failed('/mended', 200, [BROKEN]),
        'GET /body': failed('/body', 500, [['SyntaxError', NOT_JSON]]),
        'GET /twice': failed('/twice', 500, [BROKEN, ['TypeError', 'worse']]),
      },
      concurrentRoute: (number) => `/concurrent/${number}/:id`,
      official: {
        scope: '@opentelemetry/instrumentation-express',
        routes: {
          'GET /a/v4lue': '/a/:x,/b/:x/:y',
          'GET /b/v4lue/v4lue?v4lue': '/a/:x,/b/:x/:y',
          'GET /static/moved/v4lue': '/static/moved/:id/any/:id',
          'GET /accounts/v4lue': '/accounts',
          'GET /accounts/of/v4lue': '/accounts',
          'GET /formatted/v4lue': undefined,
          ...(atLeast('4.22') && {
            'GET /v2/v4lue/items/v4lue': '/v1/:region,/v2/:zone/items/:item',
            'GET /answered/v4lue': undefined,
          }),
        },
        uncompared: [
          'GET /own-route/v4lue',
          'GET /own-name/v4lue',
          'GET /restored/items/v4lue',
          'GET /restored/shop/items/v4lue',
        ],
      },
    };
  },
} satisfies Framework;
