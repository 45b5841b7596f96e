// NestJS 10 to 12. Its routes are those of Express or Fastify, but it catches errors before either sees them.
import {
  type Call,
  defineLibrary,
  type LibraryTracer,
  type TracedRequest,
  tracedRequest,
} from '../../../instrument.js';
import { watched } from './observables.js';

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

/** An observable, or the promise of one, whose error is noted. Any other value is returned as it is. */
function watchResult(result: unknown, traced: TracedRequest, tracer: LibraryTracer): unknown {
  const onError = (error: unknown): void => traced.noteError(error);
  if (!(result instanceof Promise)) return watched(result, { onError }, tracer);
  return result.then(
    (value) => watched(value, { onError }, tracer),
    (error) => {
      tracer.guard(() => onError(error));
      throw error;
    },
  );
}

/** An interceptor may put another error in the place of its handler's, which is the cause. */
function intercept({ args, tracer }: Call): void {
  const [interceptors, given, , , handle, type] = args as [unknown[], Request[], 0, 0, () => unknown, string];
  const traced = type === 'http' && interceptors?.length > 0 ? tracedOf(given[0]) : undefined;
  if (traced === undefined) return;
  const handleWatched = (): unknown => watchResult(handle(), traced, tracer);
  args[4] = handleWatched;
}

/** Nest sends an error among the events as one of them. */
function sendEvents({ args, tracer }: Call): void {
  const traced = tracedOf(args[2] as Request);
  if (traced !== undefined) args[0] = watchResult(args[0], traced, tracer);
}

/** On Express, a `StreamableFile` answers for the error of its stream itself. */
function sendResult({ args, tracer }: Call): void {
  const [result, response] = args as [
    { getStream?: unknown; stream?: object } | undefined,
    { req?: Request },
  ];
  const stream = typeof result?.getStream === 'function' ? result.stream : undefined;
  const traced = stream && tracedOf(response.req);
  if (stream && traced)
    tracer.wrap(stream, { emit: ({ args: [event, error] }) => event === 'error' && traced.noteError(error) });
}

export default [
  defineLibrary({
    package: '@nestjs/core',
    versions: { since: '10' },
    files: {
      'exceptions/exceptions-handler.js': { 'ExceptionsHandler.prototype.next': beforeFilters },
      'interceptors/interceptors-consumer.js': { 'InterceptorsConsumer.prototype.intercept': intercept },
      'router/router-response-controller.js': {
        'RouterResponseController.prototype.sse': sendEvents,
        'RouterResponseController.prototype.apply': sendResult,
      },
      'router/router-proxy.js': { 'RouterProxy.prototype.createExceptionLayerProxy': beforeErrorLayer },
    },
  }),
];
