// Fastify 4 and 5. It makes no spans, but gives the request's span its route and its handler's error.

import { defineLibrary, type LibraryTracer, tracedRequest } from '../../instrument.js';

interface Request {
  raw: object;
  /** From 4.10. */
  routeOptions?: { url?: string };
  /** Until 5. Later versions of 4 print a deprecation warning when it is read. */
  routerPath?: string;
}

interface Instance {
  addHook(name: 'onRequest', hook: (request: Request, reply: unknown, done: () => void) => void): void;
  addHook(
    name: 'onError',
    hook: (request: Request, reply: unknown, error: unknown, done: () => void) => void,
  ): void;
}

function setUp(tracer: LibraryTracer): void {
  const CHANNEL = 'tracing:fastify.request.handler';
  tracer.subscribe(`${CHANNEL}:start`, ({ request, route }: { request: Request; route: { url: string } }) =>
    tracedRequest(request.raw)?.setRoute(route.url),
  );
  tracer.subscribe(`${CHANNEL}:error`, ({ request, error }: { request: Request; error: unknown }) =>
    tracedRequest(request.raw)?.noteError(error),
  );
  // That channel came with 5. It misses a request that a hook or a schema turns away, and an error that is sent and not thrown.
  tracer.subscribe('fastify.initialization', ({ fastify: instance }: { fastify: Instance }) => {
    instance.addHook('onRequest', (request, _reply, done) => {
      tracer.guard(() => {
        const options = request.routeOptions;
        const route = options === undefined ? request.routerPath : options.url;
        if (route !== undefined) tracedRequest(request.raw)?.setRoute(route);
      });
      done();
    });
    instance.addHook('onError', (request, _reply, error, done) => {
      tracer.guard(() => tracedRequest(request.raw)?.noteError(error));
      done();
    });
  });
}

export default [defineLibrary({ package: 'fastify', versions: { since: '4' }, setUp })];
