// Nitro 2, through `nitroPlugin`. It makes no spans, but gives the request's span its route and its error.

import { defineLibrary, knowThrownAnswers, type LibraryTracer, tracedRequest } from '../../instrument.js';

/** One that `$fetch` has made up for the app's own route has a request that Node does not know. */
interface Event {
  node: { req: object };
  context: { matchedRoute?: { path: string } };
}

interface App {
  hooks: {
    hook(name: 'request', listener: (event: Event) => void): void;
    hook(name: 'error', listener: (error: H3Error, details: { event?: Event }) => void): void;
  };
}

interface H3Error {
  constructor: { __h3_error__?: boolean };
  statusCode?: number;
  cause?: unknown;
}

const isH3Error = (error: H3Error): boolean => error.constructor?.__h3_error__ === true;

/** h3 and Nuxt wrap what the app has thrown. */
function thrownIn(error: H3Error): unknown {
  return isH3Error(error) && error.cause instanceof Error ? thrownIn(error.cause as H3Error) : error;
}

function watch(event: Event): void {
  const request = tracedRequest(event.node.req);
  request?.beforeEnd(() => {
    const route = event.context.matchedRoute?.path;
    // That is the renderer's, which has every page.
    if (route !== undefined && route !== '/**') request.setRoute(route);
  });
}

function setUp(tracer: LibraryTracer): void {
  knowThrownAnswers(tracer, (thrown: H3Error) => isH3Error(thrown) && thrown.statusCode);
  tracer.subscribe('tracehost:nitro', ({ hooks }: App) => {
    hooks.hook('request', (event) => tracer.guard(() => watch(event)));
    hooks.hook('error', (error, { event }) =>
      tracer.guard(() => event && tracedRequest(event.node.req)?.noteError(thrownIn(error))),
    );
  });
}

export default [defineLibrary({ package: 'nitropack', versions: { since: '2' }, setUp })];
