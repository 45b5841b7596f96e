// Express 4 and 5. It makes no spans, but gives the request's span its route and, from router 2.3, its handler's error.

import { attached } from '../../runtime/attached.js';
import { beforeServerCallEnds, serverCallOf } from '../http/server-call.js';
import type { Toolkit } from '../toolkit.js';
import { type ExpressRequest, fullRouteOf } from './express-route.js';

interface Invocation {
  req: ExpressRequest;
  /** The one of the route's paths that matched. */
  route: unknown;
  layer?: { method?: string };
  error?: unknown;
}

export function express(toolkit: Toolkit): void {
  const named = attached<ExpressRequest, unknown>();
  const nameRoute = (request: ExpressRequest, path: unknown = request.route?.path): void => {
    if (request.route === undefined || named.get(request) === request.route) return;
    named.set(request, request.route);
    if (toolkit.official() !== 'working') serverCallOf(request)?.setRoute(fullRouteOf(request, path));
  };
  // Only the layers inside a route have a `method`, which is undefined under `all()`.
  toolkit.subscribe('tracing:express.router.request:start', ({ req, route, layer }: Invocation) => {
    if (layer !== undefined && 'method' in layer) nameRoute(req, route);
  });
  toolkit.subscribe('tracing:express.router.request:error', ({ req, error }: Invocation) =>
    serverCallOf(req)?.noteError(error),
  );
  // Older routers have no channel, and leave the route on the request.
  toolkit.onDisable(
    beforeServerCallEnds((request) => {
      if ('originalUrl' in request) nameRoute(request as ExpressRequest);
    }),
  );
}
