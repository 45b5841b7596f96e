// Astro 7, through `astroMiddleware`. It makes no spans, but gives the request's span its route and its error.

import { attached, defineLibrary, type LibraryTracer, tracedRequest } from '../../instrument.js';

interface MiddlewareCall {
  context: { routePattern: string; url: URL };
  next(): Promise<unknown>;
}

/** The middleware runs again for an error page, and after a rewrite. */
const routed = attached<object, true>();

function watch(call: MiddlewareCall, tracer: LibraryTracer): void {
  const request = tracedRequest();
  if (request === undefined) return;
  const { context, next } = call;
  const isUnmatched = context.routePattern === '/404' && context.url.pathname !== '/404';
  if (!routed.get(request) && !isUnmatched) request.setRoute(context.routePattern);
  routed.set(request, true);
  const watched = async (): Promise<unknown> => {
    try {
      return await next();
    } catch (error) {
      tracer.guard(() => request.noteError(error));
      throw error;
    }
  };
  call.next = watched;
}

export default [
  defineLibrary({
    package: 'astro',
    versions: { since: '7' },
    setUp: (tracer) => tracer.subscribe('tracehost:astro', (call: MiddlewareCall) => watch(call, tracer)),
  }),
];
