import type { Framework, ServerSpan } from '../suite/framework-description.ts';

const failed = (route: string, status = 500): ServerSpan => ({
  route,
  status,
  exceptions: [['TypeError', 'bad']],
});

const REQUESTS: Record<string, ServerSpan> = {
  'GET /orders/v4lue': { route: '/orders/:id' },
  'GET /v2/orders/v4lue': { route: '/v2/orders/:order' },
  'POST /orders': { route: '/orders', status: 201 },
  'GET /users/v4lue/carts/items/v4lue': { route: '/users/:user/carts/items/:item' },
  'GET /static/items/v4lue': { route: '/static/items/:item' },
  'GET /a/v4lue': { route: '/a/:x' },
  'GET /b/v4lue/v4lue': { route: '/b/:x/:y' },
  'GET /private/v4lue': { route: '/private/:id', status: 401 },
  'GET /missing/v4lue?key=v4lue': { status: 404 },
  'GET /gone/v4lue': {
    route: '/gone/:id',
    status: 404,
    exceptions: [['NotFoundException', 'no such order']],
  },
  'GET /guarded/v4lue': {
    route: '/guarded/:id',
    status: 403,
    exceptions: [['ForbiddenException', 'Forbidden resource']],
  },
  'GET /piped/v4lue': {
    route: '/piped/:id',
    status: 400,
    exceptions: [['BadRequestException', /^Validation failed/]],
  },
  'GET /early/v4lue': failed('/early/:id'),
  'GET /intercepted': failed('/intercepted'),
  'GET /replaced': {
    route: '/replaced',
    status: 500,
    exceptions: [
      ['TypeError', 'bad'],
      ['RangeError', 'replaced'],
    ],
  },
  'GET /events': failed('/events', 200),
  'GET /thrown': failed('/thrown'),
  'GET /rejected': failed('/rejected'),
  'GET /cafe/v4lue': failed('/cafe/:id', 422),
  'GET /down/v4lue': failed('/down/:id', 503),
};

const under = (prefix: string) =>
  Object.entries(REQUESTS).map(([request, span]) => [
    request.replace(' ', ` ${prefix}`),
    { ...span, route: span.route && prefix + span.route },
  ]);

export default {
  package: '@nestjs/core',
  expected: ({ atLeast }) => ({
    external: [
      '@nestjs/microservices',
      '@nestjs/websockets',
      '@nestjs/platform-socket.io',
      '@fastify/multipart',
      '@fastify/static',
      '@fastify/view',
      'class-transformer',
      'class-validator',
    ],
    needsClassNames: true,
    notIn: { bundle: 'its exports do not reach what catches errors' },
    requests: {
      ...Object.fromEntries([...under('/express'), ...under('/fastify')]),
      'GET /express/file': failed('/express/file', 400),
      'GET /fastify/file': failed('/fastify/file'),
      // Express fails on it before any route, and Nest answers with an exception of its own.
      'GET /express/orders/%E0': { status: 400, exceptions: [['URIError', /decode/]] },
    },
    concurrentRoute: (number) => `/concurrent/${number}/:id`,
    // The official instrumentation does not know version 12.
    official: atLeast('12') ? undefined : { scope: '@opentelemetry/instrumentation-nestjs-core' },
  }),
} satisfies Framework;
