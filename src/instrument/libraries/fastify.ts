// Fastify 5. It makes no spans, but gives the request's span its route and its handler's error.

import { peek } from '../../runtime/text.js';
import { serverCallOf } from '../http/server-call.js';
import type { Toolkit } from '../toolkit.js';

interface Request {
  raw: object;
  routeOptions: { url?: string };
}

interface Instance {
  addHook(name: 'onRequest', hook: (request: Request, reply: unknown, done: () => void) => void): void;
}

export function fastify(toolkit: Toolkit): void {
  const CHANNEL = 'tracing:fastify.request.handler';
  toolkit.subscribe(`${CHANNEL}:start`, ({ request, route }: { request: Request; route: { url: string } }) =>
    serverCallOf(request.raw)?.setRoute(route.url),
  );
  toolkit.subscribe(`${CHANNEL}:error`, ({ request, error }: { request: Request; error: unknown }) =>
    serverCallOf(request.raw)?.noteError(error),
  );
  // A request that a hook or a schema turns away never reaches its handler, and that channel.
  toolkit.subscribe('fastify.initialization', ({ fastify: instance }: { fastify: Instance }) =>
    instance.addHook('onRequest', (request, _reply, done) => {
      const route = toolkit.isEnabled ? peek(peek(request, 'routeOptions'), 'url') : undefined;
      if (typeof route === 'string') serverCallOf(request.raw)?.setRoute(route);
      done();
    }),
  );
}
