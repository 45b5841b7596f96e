// Hono 4 and 5 under @hono/node-server. It makes no spans, but gives the request's span its route and its handler's
// error. Hono's dispatch is private, so each handler is watched from when a router is given it.

import { attached } from '../../runtime/attached.js';
import { safeGet } from '../../runtime/safe-get.js';
import { type Middleware, WatchedMiddleware } from '../conventions/middleware.js';
import type { Library, OnCall, RoutedCall } from '../library.js';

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
interface Visit {
  readonly context: HonoContext;
  readonly call: RoutedCall;
  readonly mount: string;
  /** That of the latest handler to start. */
  route: Route;
  /** The visit to a mounted app, which knows the route better. */
  inner: Visit | undefined;
  failure: { error: unknown } | undefined;
}

const ROUTERS = [
  ...['smart', 'reg-exp', 'trie', 'linear', 'pattern'].map((kind) => `router/${kind}-router/router.js`),
  'router/reg-exp-router/prepared-router.js',
];
const ES_FILES = ROUTERS.map((file) => `hono/dist/${file}`);
const handlers = new WatchedMiddleware();
const visits = attached<HonoContext, Visit>();
const firstVisits = attached<object, Visit>();

/** An app that passes an `env` of its own has Node's request only inside the `Request`. */
function incomingOf(context: HonoContext): object | undefined {
  const incoming = context.env?.incoming;
  if (incoming !== undefined) return incoming;
  const { raw } = context.req;
  const key = Object.getOwnPropertySymbols(raw).find(({ description }) => description === 'incomingKey');
  return key && (safeGet(raw, key) as object | undefined);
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
  const call = incoming && handlers.tools?.serverCallOf(incoming);
  if (incoming === undefined || call === undefined) return undefined;
  let outer = firstVisits.get(incoming);
  while (outer?.inner !== undefined) outer = outer.inner;
  const mount = outer === undefined ? '' : mountUnder(outer, context);
  if (mount === undefined) return undefined;
  const visit: Visit = { context, call, mount, route, inner: undefined, failure: undefined };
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

function watched(handler: Middleware<HonoContext>, route: Route): Middleware<HonoContext> {
  // Hono itself tells middleware by its taking `next`. Its path is the route only if it answers.
  const isMiddleware = route.method === 'ALL' && handler.length > 1;
  return handlers.watch<HonoContext, Visit>(handler, {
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
      if (!hasAnswered) visit.call.disregardRoute?.(route.path);
      else if (visit.inner === undefined && visit.mount + route.path !== '/*') setRoute(visit, route);
    },
  });
}

const beforeAdd: OnCall = (_router, args) => {
  // The routers are also used alone, with any value.
  const [handler, route] = Array.isArray(args[2]) ? args[2] : [];
  if (typeof handler === 'function' && typeof route?.path === 'string')
    args[2] = [watched(handler, route), route];
  return undefined;
};

function findAdd(exports: object): [owner: unknown, key: string] {
  const prototypes = Object.values(exports).map((value) => safeGet(value, 'prototype'));
  return [prototypes.find((prototype) => safeGet(prototype, 'add') !== undefined), 'add'];
}

/** `value` is a router's class, or a preset's `Hono`, which makes its router itself. */
function routerClassOf(value: unknown): object | undefined {
  const has = (method: string): boolean => typeof safeGet(safeGet(value, 'prototype'), method) === 'function';
  if (has('add')) return value as object;
  return has('basePath') ? new (value as new () => { router: object })().router.constructor : undefined;
}

export const hono: Library = {
  setUp(tools) {
    handlers.tools = tools;
  },
  patches: [
    {
      file: ROUTERS.map((file) => `hono/dist/cjs/${file}`),
      esFile: ES_FILES,
      method: findAdd,
      onCall: beforeAdd,
    },
  ],
  fromModule(module) {
    const Routers = Object.values(module).flatMap((value) => routerClassOf(value) ?? []);
    if (Routers.length === 0) return 'an object with Hono()';
    return {
      files: Object.fromEntries(ES_FILES.map((file, index) => [file, Routers[index] && [Routers[index]]])),
    };
  },
};
