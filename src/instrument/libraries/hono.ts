// Hono 4 and 5 under @hono/node-server. It makes no spans, but gives the request's span its route and its handler's
// error. Hono's dispatch is private, so each handler is watched from when a router is given it.

import {
  attached,
  type Call,
  defineLibrary,
  hiddenIn,
  type LibraryTracer,
  type Methods,
  type Middleware,
  type TracedRequest,
  tracedRequest,
  watchMiddleware,
} from '../../instrument.js';

interface HonoContext {
  env?: { incoming?: object };
  req: { raw: object; path: string };
  /** What an error handler has been given. */
  error?: unknown;
}

/** Its path is whole, with those of `basePath()` and `route()`. `use()` and `mount()` have the method `ALL`. */
interface Route {
  path: string;
  method: string;
}

/** A request in one app. Under `mount()` it visits several. */
class Visit {
  /** The visit to a mounted app, which knows the route better. */
  inner: Visit | undefined = undefined;
  failure: { error: unknown } | undefined = undefined;

  constructor(
    readonly context: HonoContext,
    readonly call: TracedRequest,
    readonly mount: string,
    /** That of the latest handler to start. */
    public route: Route,
  ) {}
}

const ROUTERS =
  'dist/{,cjs/}router/{{smart,reg-exp,trie,linear,pattern}-router/router,reg-exp-router/prepared-router}.js';
const visits = attached<HonoContext, Visit>();
const firstVisits = attached<object, Visit>();

/** An app that passes an `env` of its own has Node's request only inside the `Request`. */
function incomingOf(context: HonoContext): object | undefined {
  return context.env?.incoming ?? (hiddenIn(context.req.raw, 'incomingKey') as object | undefined);
}

/** Undefined when `context` is not the request handed on, but one that a handler has made up. */
function mountUnder(outer: Visit, context: HonoContext): string | undefined {
  const [outerPath, path] = [outer.context.req.path, context.req.path];
  if (path === outerPath) return outer.mount;
  const isMounted = outer.route.path.endsWith('/*') && (path === '/' || outerPath.endsWith(path));
  return isMounted ? outer.mount + outer.route.path.slice(0, -2) : undefined;
}

function startVisit(context: HonoContext, route: Route): Visit | undefined {
  const incoming = incomingOf(context);
  const call = incoming && tracedRequest(incoming);
  if (incoming === undefined || call === undefined) return undefined;
  let outer = firstVisits.get(incoming);
  while (outer?.inner !== undefined) outer = outer.inner;
  const mount = outer === undefined ? '' : mountUnder(outer, context);
  if (mount === undefined) return undefined;
  const visit = new Visit(context, call, mount, route);
  if (outer === undefined) firstVisits.set(incoming, visit);
  else outer.inner = visit;
  visits.set(context, visit);
  return visit;
}

function setRoute({ call, mount }: Visit, { path }: Route): void {
  call.setRoute(mount !== '' && path === '/' ? mount : mount + path);
}

function fail(visit: Visit, error: unknown): void {
  if (visit.failure !== undefined && visit.failure.error === error) return;
  visit.failure = { error };
  visit.call.noteError(error);
}

function watched(
  handler: Middleware<HonoContext>,
  route: Route,
  tracer: LibraryTracer,
): Middleware<HonoContext> {
  // Hono itself tells middleware by its taking `next`. Its path is the route only if it answers.
  const isMiddleware = route.method === 'ALL' && handler.length > 1;
  return watchMiddleware<HonoContext, Visit>(
    handler,
    {
      isEndpoint: !isMiddleware,
      entered(context) {
        const visit = visits.get(context) ?? startVisit(context, route);
        if (visit === undefined) return undefined;
        visit.route = route;
        visit.inner = undefined;
        if (!isMiddleware) setRoute(visit, route);
        return visit;
      },
      threw: fail,
      left(visit, hasAnswered) {
        // An app under `route()` catches for its own `onError`. Hono 5 makes an Error of anything else that is thrown.
        const { error } = visit.context;
        if (error !== undefined && (visit.failure === undefined || visit.failure.error instanceof Error))
          fail(visit, error);
        if (!isMiddleware) return;
        // In Hono 5, a middleware that names the span by `routePath()` after `next()` gets its own path.
        if (!hasAnswered) visit.call.disregardRoute(route.path);
        else if (visit.inner === undefined && visit.mount + route.path !== '/*') setRoute(visit, route);
      },
    },
    tracer,
  );
}

function add({ args, tracer }: Call): void {
  // The routers are also used alone, with any value.
  const [handler, route] = Array.isArray(args[2]) ? args[2] : [];
  if (typeof handler === 'function' && typeof route?.path === 'string')
    args[2] = [watched(handler, route, tracer), route];
}

type Class = (new () => { router: object }) & { prototype?: { add?: unknown; basePath?: unknown } };

/** `exports` has routers' classes, or for `modules` a preset's `Hono`, which makes its router itself. */
function routersIn(exports: object): object[] {
  return Object.values<Class | undefined>(exports as never).flatMap((value) => {
    if (typeof value?.prototype?.add === 'function') return value;
    return typeof value?.prototype?.basePath === 'function' ? new value().router.constructor : [];
  });
}

function wrapRouters(exports: object, wrap: (owner: unknown, methods: Methods) => void): void {
  const [first, ...others] = routersIn(exports);
  for (const Router of [first, ...others]) wrap(Router, { 'prototype.add': add });
}

export default [
  defineLibrary({
    package: 'hono',
    versions: { since: '4' },
    files: { [ROUTERS]: wrapRouters },
    fromModule: (module: object) => (routersIn(module).length > 0 ? { [ROUTERS]: module } : undefined),
  }),
];
