// Express 4 and 5. It makes no spans, but gives the request's span its route and, from router 2.3, its handler's error.

import { attached } from '../../runtime/attached.js';
import type { Library, Tools } from '../library.js';
import { type ExpressRequest, fullRouteOf } from './express-route.js';

interface Invocation {
  req: ExpressRequest;
  /** The one of the route's paths that matched. */
  route: unknown;
  layer?: { method?: string };
  error?: unknown;
}

function setUp(tools: Tools): void {
  const named = attached<ExpressRequest, unknown>();
  const nameRoute = (request: ExpressRequest, path: unknown = request.route?.path): void => {
    if (request.route === undefined || named.get(request) === request.route) return;
    named.set(request, request.route);
    if (!tools.isElsewhere()) tools.serverCallOf(request)?.setRoute(fullRouteOf(request, path));
  };
  // Only the layers inside a route have a `method`, which is undefined under `all()`.
  tools.subscribe('tracing:express.router.request:start', ({ req, route, layer }: Invocation) => {
    if (layer !== undefined && 'method' in layer) nameRoute(req, route);
  });
  tools.subscribe('tracing:express.router.request:error', ({ req, error }: Invocation) =>
    tools.serverCallOf(req)?.noteError(error),
  );
  // Older routers have no channel, and leave the route on the request.
  tools.beforeServerCallEnds((request) => {
    if ('originalUrl' in request) nameRoute(request as ExpressRequest);
  });
}

export const express: Library = { setUp };
