// Next.js 15 and 16. It makes spans of its own, which give the request's span its route and its errors.

import type { Attributes } from '@opentelemetry/api';
import {
  adoptSpans,
  type Call,
  defineLibrary,
  knowThrownAnswers,
  type OwnSpans,
  type TracedRequest,
  tracedRequest,
} from '../../instrument.js';

/** These are rendered in the place of the route that has failed, or where none has matched. */
const ERROR_PAGE = /^\/(?:_not-found|_global-error|_error|404|500)$/;
/** As the server starts, each of these would be a trace of its own. */
const LOADING = /^(?:LoadComponents\.|Instrumentation\.|AppRouteRouteModule\.loadUserland)/;

function routeOf({ 'next.route': route, 'next.span_type': type }: Attributes): string | undefined {
  // In version 15 that span has the path of the handler's file. An earlier one has told the route.
  if (type === 'AppRouteRouteHandlers.runHandler') return undefined;
  if (typeof route !== 'string') return undefined;
  if (!ERROR_PAGE.test(route)) return route;
  const request = tracedRequest();
  request?.beforeEnd(() => forgetErrorPage(request));
  return undefined;
}

/** Next.js writes its route onto the span above its own, sometimes before that ends. */
function forgetErrorPage({ span }: TracedRequest): void {
  const { attributes = {} } = span as { attributes?: Attributes };
  if (ERROR_PAGE.test(String(attributes['http.route']))) delete attributes['http.route'];
}

const OWN_SPANS: OwnSpans = {
  scope: 'next.js',
  route: routeOf,
  skip: ({ 'next.span_type': type }, isInTrace) =>
    type === 'AppRender.fetch' || (!isInTrace && LOADING.test(String(type))),
  omit: /^http\.target$/,
};

interface Match {
  definition: { pathname: string };
}

function noteMatch(match: unknown): void {
  if (match !== undefined) tracedRequest()?.setRoute((match as Match).definition.pathname);
}

function runMiddleware(call: Call): void {
  const request = tracedRequest();
  if (request === undefined) return;
  call.after((result) => {
    // Next.js handles this promise's rejection too.
    (result as Promise<unknown>).catch((error) => call.tracer.guard(() => request.noteError(error)));
    return result;
  });
}

export default [
  defineLibrary({
    package: 'next',
    versions: { since: '15' },
    setUp(tracer) {
      adoptSpans(tracer, OWN_SPANS);
      // By this error Next.js learns that the app has no error page of its own.
      knowThrownAnswers(tracer, ({ code, message }: Error & { code?: string }) =>
        code === 'ENOENT' && message.startsWith('Cannot find module for page') ? 404 : undefined,
      );
    },
    files: {
      // What runs on the edge runtime makes no spans on Node, and no span tells a route under `pages/api` in time.
      'dist/server/next-server.js': {
        'default.prototype.runApi?': ({ args }: Call) => noteMatch(args[3]),
        'default.prototype.runEdgeFunction?': ({ args }: Call) =>
          noteMatch((args[0] as { match?: Match }).match),
        'default.prototype.runMiddleware?': runMiddleware,
      },
      // The error of a handler under `pages/api` is caught before it reaches a span.
      'dist/compiled/next-server/pages-api{,-turbo}.runtime.{prod,dev}.js': {
        'PagesAPIRouteModule.prototype.instrumentationOnRequestError?': ({ args }: Call) =>
          tracedRequest()?.noteError(args[1]),
      },
      // A prerender gives up when it reads the time or a random number, as each span does. Next.js exempts spans from
      // that, but by itself only after an app's `register()`.
      'dist/server/lib/router-utils/instrumentation-node-extensions.js': (exports: {
        afterRegistration?(): void;
      }) => exports.afterRegistration?.(),
    },
  }),
];
