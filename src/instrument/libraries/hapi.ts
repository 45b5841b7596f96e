// hapi 21. It makes no spans, but gives the request's span its route and its handler's error.

import { safeGet } from '../../runtime/safe-get.js';
import type { Library, OnCall, Tools } from '../library.js';

/** hapi makes one of whatever is thrown. An Error keeps its class. */
interface Boom {
  isBoom?: boolean;
  output: { statusCode: number };
}

interface Request {
  raw: { req: object };
  route: { method: string; path: string };
  response: Boom | null;
  /** False once the caller has hung up. */
  active(): boolean;
}

const REQUEST = '@hapi/hapi/lib/request.js';

/** hapi's own routes, such as the one for a 404, have a method that is none. */
const hasRoute = (request: Request): boolean => request.route.method !== '_special';

const isServerError = (boom: Boom): boolean => boom.output.statusCode >= 500;

function nameRoute(request: Request, tools: Tools): void {
  if (hasRoute(request)) tools.serverCallOf(request.raw.req)?.setRoute(request.route.path);
}

const beforeLookup: OnCall<Request> = (request, _args, tools) => ({
  returned(result) {
    nameRoute(request, tools);
    return result;
  },
});

const beforeResponse: OnCall<Request> = (request, [response], tools) => {
  // Another instrumentation may have set the route without its plugin's prefix.
  if (tools.isElsewhere()) nameRoute(request, tools);
  const boom = response as Boom | null;
  if (!boom?.isBoom || !request.active()) return undefined;
  // One that takes the place of another is the app's answer to that, unless only now the server fails.
  const earlier = request.response;
  if (earlier?.isBoom && (isServerError(earlier) || !isServerError(boom))) return undefined;
  if (hasRoute(request) || boom.output.statusCode !== 404)
    tools.serverCallOf(request.raw.req)?.noteError(boom);
  return undefined;
};

export const hapi: Library = {
  patches: [
    { file: REQUEST, method: 'prototype._lookup', onCall: beforeLookup },
    { file: REQUEST, method: 'prototype._setResponse', onCall: beforeResponse },
  ],
  fromModule(module) {
    const makeServer = safeGet(module, 'server');
    // Each server has a subclass of its own. One that is not started holds nothing open.
    const Subclass = typeof makeServer === 'function' && safeGet(safeGet(makeServer(), '_core'), 'Request');
    return Subclass ? { files: { [REQUEST]: Object.getPrototypeOf(Subclass) } } : 'an object with server()';
  },
};
