// NestJS 10 to 12. Its routes are those of Express or Fastify, but it catches errors before either sees them.
import { type Call, defineLibrary, type TracedRequest, tracedRequest } from '../../instrument.js';

/** Express's, or Fastify's, which has Node's inside. */
interface Request {
  method?: string;
  url?: string;
  originalUrl?: string;
  raw?: object;
}

/** The exception handlers that get the platform's own errors, after Nest has put others in their place. */
const handlersOfPlatform = new WeakSet<object>();

function tracedOf(request: Request | undefined): TracedRequest | undefined {
  return request && tracedRequest(request.raw ?? request);
}

function beforeFilters({ self: handler, args }: Call<object>): void {
  if (handlersOfPlatform.has(handler)) return;
  const [exception, host] = args as [
    Error | undefined,
    { getArgByIndex(index: number): Request | undefined },
  ];
  const request = host.getArgByIndex(0);
  // Nest answers a request that no route takes by throwing an exception that quotes its URL. On Express, that answer and
  // Nest's middleware may be routes themselves.
  if (exception?.message === `Cannot ${request?.method} ${request?.originalUrl ?? request?.url}`)
    tracedOf(request)?.clearRoute();
  else tracedOf(request)?.noteError(exception);
}

function beforeErrorLayer({ args, tracer }: Call): void {
  handlersOfPlatform.add(args[1] as object);
  tracer.wrap(args, { 0: ({ args: [error, request] }) => tracedOf(request as Request)?.noteError(error) });
}

export default [
  defineLibrary({
    package: '@nestjs/core',
    versions: { since: '10' },
    files: {
      'exceptions/exceptions-handler.js': { 'ExceptionsHandler.prototype.next': beforeFilters },
      'router/router-proxy.js': { 'RouterProxy.prototype.createExceptionLayerProxy': beforeErrorLayer },
    },
  }),
];
