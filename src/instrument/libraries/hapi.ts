// hapi 21. It makes no spans, but gives the request's span its route and its handler's error.

import { type Call, defineLibrary, tracedRequest } from '../../instrument.js';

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

const REQUEST = 'lib/request.js';

/** hapi's own routes, such as the one for a 404, have a method that is none. */
const hasRoute = (request: Request): boolean => request.route.method !== '_special';

const isServerError = (boom: Boom): boolean => boom.output.statusCode >= 500;

function nameRoute(request: Request): void {
  if (hasRoute(request)) tracedRequest(request.raw.req)?.setRoute(request.route.path);
}

function lookUp(call: Call<Request>): void {
  call.after((result) => {
    nameRoute(call.self);
    return result;
  });
}

function setResponse({ self: request, args: [response], tracer }: Call<Request>): void {
  // Another instrumentation may have set the route without its plugin's prefix.
  if (tracer.isElsewhere()) nameRoute(request);
  const boom = response as Boom | null;
  if (!boom?.isBoom || !request.active()) return;
  // One that takes the place of another is the app's answer to that, unless only now the server fails.
  const earlier = request.response;
  if (earlier?.isBoom && (isServerError(earlier) || !isServerError(boom))) return;
  if (hasRoute(request) || boom.output.statusCode !== 404) tracedRequest(request.raw.req)?.noteError(boom);
}

export default [
  defineLibrary({
    package: '@hapi/hapi',
    versions: { since: '21' },
    files: { [REQUEST]: { 'prototype._lookup': lookUp, 'prototype._setResponse': setResponse } },
    fromModule({ server }: { server?(): { _core?: { Request?: object } } }) {
      // Each server has a subclass of its own. One that is not started holds nothing open.
      const Subclass = server?.()._core?.Request;
      return Subclass && { [REQUEST]: Object.getPrototypeOf(Subclass) };
    },
  }),
];
