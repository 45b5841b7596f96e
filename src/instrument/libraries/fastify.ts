// Fastify 5. It makes no spans, but gives the request's span its route and its handler's error.

import { serverCallOf } from '../http/server-call.js';
import type { Toolkit } from '../toolkit.js';

interface Request {
  raw: object;
  routeOptions: { url?: string };
}

interface Instance {
  addHook(name: 'onRequest', hook: (request: Request, reply: unknown, done: () => void) => void): void;
  addHook(
    name: 'onError',
    hook: (request: Request, reply: unknown, error: unknown, done: () => void) => void,
  ): void;
}

export function fastify(toolkit: Toolkit): void {
  const CHANNEL = 'tracing:fastify.request.handler';
  toolkit.subscribe(`${CHANNEL}:start`, ({ request, route }: { request: Request; route: { url: string } }) =>
    serverCallOf(request.raw)?.setRoute(route.url),
  );
  toolkit.subscribe(`${CHANNEL}:error`, ({ request, error }: { request: Request; error: unknown }) =>
    serverCallOf(request.raw)?.noteError(error),
  );
  // That channel misses a request that a hook or a schema turns away, and an error that is sent and not thrown.
  toolkit.subscribe('fastify.initialization', ({ fastify: instance }: { fastify: Instance }) => {
    instance.addHook('onRequest', (request, _reply, done) => {
      toolkit.guard(() => {
        const route = request.routeOptions.url;
        if (route !== undefined) serverCallOf(request.raw)?.setRoute(route);
      });
      done();
    });
    instance.addHook('onError', (request, _reply, error, done) => {
      toolkit.guard(() => serverCallOf(request.raw)?.noteError(error));
      done();
    });
  });
}
