// Express 4 and 5. It makes no spans, but gives the request's span its route and its handler's error.
import {
  attached,
  type Call,
  defineLibrary,
  type LibraryTracer,
  type TracedRequest,
  tracedRequest,
} from '../../../instrument.js';
import { rememberMountPath } from './patterns.js';
import { isError, type Layer, type Request, type Response, type Router } from './router.js';
import { Trail } from './trail.js';

const trails = attached<TracedRequest, Trail>();

/** That of the request which was last asked for, since a look-up on a request is slow. */
let latest: Trail | undefined;

function trailOf(request: unknown): Trail | undefined {
  if (latest?.request !== request) latest = trails.get(tracedRequest(request as object) as TracedRequest);
  return latest;
}

function startTrail(request: Request, response: Response, tracer: LibraryTracer): Trail | undefined {
  const traced = tracedRequest(request);
  if (traced === undefined) return undefined;
  const trail = new Trail(traced, request, response, !tracer.isElsewhere());
  trails.set(traced, trail);
  traced.beforeEnd(() => {
    latest = undefined;
    trail.end();
  });
  return trail;
}

function handle({ self: router, args, tracer }: Call<Router>): void {
  const done = args[2];
  if (typeof done !== 'function') return;
  const trail = trailOf(args[0]) ?? startTrail(args[0] as Request, args[1] as Response, tracer);
  if (trail === undefined) return;
  const visit = trail.enterRouter(router);
  const leave = function (this: unknown, ...passed: unknown[]): unknown {
    tracer.guard(() => trail.leaveRouter(visit, passed[0]));
    return done.apply(this, passed);
  };
  args[2] = leave;
}

function handleRequest({ self: layer, args }: Pick<Call<Layer>, 'self' | 'args'>): void {
  if (!('method' in layer)) trailOf(args[0])?.enterLayer(layer, args[2]);
}

/** Express 4 drops a handler's promise, so no error handler sees its rejection. That stays unhandled. */
function watchRejection(result: unknown, request: unknown, tracer: LibraryTracer): unknown {
  if (!(result instanceof Promise)) return result;
  return result.catch((error) => {
    tracer.guard(() => trailOf(request)?.noteError(error));
    throw error;
  });
}

const isAsync = (handler: object): boolean => Reflect.get(handler, Symbol.toStringTag) === 'AsyncFunction';

/** The layer reads its handler at once, and has its own back before that runs. */
function handleRequestOf4(call: Call<Layer>): void {
  handleRequest(call);
  const { self: layer, tracer } = call;
  const { handle: handler } = layer;
  if (!isAsync(handler) || handler.length > 3) return;
  const standIn = (...args: never[]): unknown => {
    layer.handle = handler;
    return watchRejection(handler(...args), args[0], tracer);
  };
  // Where it is an accessor, another package has taken care of rejections.
  if (Object.getOwnPropertyDescriptor(layer, 'handle')?.writable) layer.handle = standIn;
}

function handleError({ args }: Call): void {
  if (isError(args[0])) trailOf(args[1])?.noteError(args[0]);
}

function use(call: Call<Router>): void {
  const { stack } = call.self;
  const [first] = call.args;
  const before = stack.length;
  if (typeof [first].flat(Infinity)[0] === 'function') return;
  call.after((result) => {
    for (const layer of stack.slice(before)) rememberMountPath(layer, first);
    return result;
  });
}

const wrappedLayers = new WeakSet<Layer>();

/** Before Express 4.6 a router calls its handlers directly, so each is wrapped when it first matches. */
function matchEarly({ args, tracer }: Call): void {
  const layer = args[0] as Layer;
  if (wrappedLayers.has(layer)) return;
  wrappedLayers.add(layer);
  const { route } = layer;
  const watch = (owner: object, key: string): void => {
    const handler = Reflect.get(owner, key);
    if (owner !== layer && handler.length < 4 && !isAsync(handler)) return;
    tracer.wrap(owner, {
      [key](call: Call): void {
        if (call.args.length > 3) handleError(call);
        else if (owner === layer) handleRequest({ self: layer, args: call.args });
        if (isAsync(handler)) call.after((result) => watchRejection(result, call.args[0], tracer));
      },
    });
  };
  watch(layer, 'handle');
  if (typeof route?.stack === 'function') watch(route, 'stack');
  else for (const inner of route?.stack ?? []) watch(inner, 'handle');
}

interface Express {
  Router?(): Router & { use(handler: () => void): void };
  default?: Express;
}

/** For the version whose layers `fit`. None exports their class. */
const classesWhere =
  (fits: (layer: Layer) => boolean, routerFile: string, layerFile: string) => (module: Express) => {
    const Router = module.Router ?? module.default?.Router;
    const router = Router?.();
    router?.use(() => {});
    const layer = router?.stack[0];
    return layer && fits(layer) ? { [routerFile]: Router, [layerFile]: layer.constructor } : undefined;
  };

const [ROUTER_4, LAYER_4] = ['lib/router/index.js', 'lib/router/layer.js'];
const [ROUTER_5, LAYER_5] = ['index.js', 'lib/layer.js'];

export default [
  defineLibrary({
    package: 'express',
    versions: { since: '4', before: '4.6' },
    files: { [ROUTER_4]: { handle, use, process_params: matchEarly } },
    fromModule: classesWhere(
      (layer) => !('handle_request' in layer || 'handleRequest' in layer),
      ROUTER_4,
      LAYER_4,
    ),
  }),
  defineLibrary({
    package: 'express',
    versions: { since: '4.6', before: '5' },
    files: {
      [ROUTER_4]: { handle, use },
      [LAYER_4]: { 'prototype.handle_request': handleRequestOf4, 'prototype.handle_error': handleError },
    },
    fromModule: classesWhere((layer) => 'handle_request' in layer, ROUTER_4, LAYER_4),
  }),
  defineLibrary({
    package: 'router',
    versions: { since: '2' },
    files: {
      [ROUTER_5]: { 'prototype.handle': handle, 'prototype.use': use },
      [LAYER_5]: { 'prototype.handleRequest': handleRequest, 'prototype.handleError': handleError },
    },
    fromModule: classesWhere((layer) => 'handleRequest' in layer, ROUTER_5, LAYER_5),
  }),
];
