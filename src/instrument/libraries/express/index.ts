// Express 4 and 5. It makes no spans, but gives the request's span its route and its handler's error.

import { attached } from '../../../runtime/attached.js';
import { safeGet } from '../../../runtime/safe-get.js';
import type { Call, Callback, Library, ModuleFiles, Patch, Tools } from '../../library.js';
import { rememberMountPath } from './patterns.js';
import {
  hasHandlerFor,
  isError,
  type Layer,
  type Request,
  type Response,
  type Route,
  type Router,
} from './router.js';
import { Trail } from './trail.js';
import { findRoute } from './unseen.js';

const ROUTER_4 = 'express/lib/router/index.js';
const LAYER_4 = 'express/lib/router/layer.js';
const ROUTER_5 = 'router/index.js';
const LAYER_5 = 'router/lib/layer.js';
const CHANNEL = 'tracing:express.router.request';

const trails = attached<Request, Trail>();
/** What leaves the channel of router 2.3. While that has a subscriber, every handler costs more. */
const channelLeavers = new WeakMap<Tools, () => void>();

function onRouter(router: Router, args: unknown[], tools: Tools): undefined {
  const [request, response, done] = args as [Request, Response, Callback];
  const known = trails.get(request);
  const call = known ? undefined : tools.serverCallOf(request);
  const trail = known ?? (call && new Trail(call, request, response, !tools.isElsewhere()));
  if (trail === undefined || typeof done !== 'function') return;
  if (known === undefined) trails.set(request, trail);
  const visit = trail.enterRouter(router);
  args[2] = function (this: unknown, ...passed: unknown[]): unknown {
    tools.guard(() => trail.leaveRouter(visit, passed[0]));
    return done.apply(this, passed);
  };
}

function onRouter5(router: Router, args: unknown[], tools: Tools): undefined {
  channelLeavers.get(tools)?.();
  onRouter(router, args, tools);
}

function onLayer(layer: Layer, args: unknown[]): undefined {
  if (!('method' in layer)) trails.get(args[0] as Request)?.enterLayer(layer, args[2]);
}

function onError(_layer: unknown, args: unknown[]): undefined {
  if (isError(args[0])) trails.get(args[1] as Request)?.noteError(args[0]);
}

function onUse({ stack }: Router, [first]: unknown[]): Call | undefined {
  const before = stack.length;
  if (typeof [first].flat(Infinity)[0] === 'function') return undefined;
  return {
    returned(result) {
      for (const layer of stack.slice(before)) rememberMountPath(layer, first);
      return result;
    },
  };
}

const wrappedFor = new WeakMap<Layer, Tools>();

/** Before Express 4.6 a router calls its handlers directly, so each is wrapped when it first matches. */
function onEarlyMatch(_router: Router, args: unknown[], tools: Tools): undefined {
  const layer = args[0] as Layer;
  if (wrappedFor.get(layer) === tools) return;
  wrappedFor.set(layer, tools);
  const { handle, route } = layer;
  tools.wrap(layer, 'handle', (_self, given) => (given.length > 3 ? onError : onLayer)(layer, given));
  // It may be a router, whose members the app reads.
  if (layer.handle !== handle) Object.setPrototypeOf(layer.handle, handle);
  for (const inner of Array.isArray(route?.stack) ? route.stack : [])
    if (inner.handle.length > 3) tools.wrap(inner, 'handle', onError);
}

const patches: Patch[] = [
  { file: ROUTER_4, method: 'handle', before: '5', onCall: onRouter },
  { file: ROUTER_4, method: 'use', before: '5', onCall: onUse },
  { file: ROUTER_4, method: 'process_params', before: '4.6', onCall: onEarlyMatch },
  { file: LAYER_4, method: 'prototype.handle_request', since: '4.6', before: '5', onCall: onLayer },
  { file: LAYER_4, method: 'prototype.handle_error', since: '4.6', before: '5', onCall: onError },
  { file: ROUTER_5, method: 'prototype.handle', since: '2', onCall: onRouter5 },
  { file: ROUTER_5, method: 'prototype.use', since: '2', before: '2.3', onCall: onUse },
  { file: LAYER_5, method: 'prototype.handleRequest', since: '2', onCall: onLayer },
  { file: LAYER_5, method: 'prototype.handleError', since: '2', onCall: onError },
];

function setUp(tools: Tools): void {
  const named = attached<Request, Route>();
  const nameUnseen = (request: Request): void => {
    const { route } = request;
    if (route === undefined || named.get(request) === route || !hasHandlerFor(route, request)) return;
    named.set(request, route);
    if (!tools.isElsewhere()) tools.serverCallOf(request)?.setRoute(findRoute(request, route));
  };
  const leavers = [
    tools.subscribe(`${CHANNEL}:start`, ({ req, layer }: { req: Request; layer?: Layer }) => {
      if (layer !== undefined && 'method' in layer && !trails.get(req)) nameUnseen(req);
    }),
    tools.subscribe(`${CHANNEL}:error`, ({ req, error }: { req: Request; error: unknown }) =>
      (trails.get(req) ?? tools.serverCallOf(req))?.noteError(error),
    ),
  ];
  channelLeavers.set(tools, () => {
    channelLeavers.delete(tools);
    for (const leave of leavers) leave();
  });
  tools.beforeServerCallEnds((request) => {
    if ('originalUrl' in request)
      tools.guard(() => trails.get(request as Request)?.end() || nameUnseen(request as Request));
  });
}

function fromModule(module: object): ModuleFiles | string {
  const makeRouter = safeGet(module, 'Router') ?? safeGet(safeGet(module, 'default'), 'Router');
  if (typeof makeRouter !== 'function') return 'an object with Router()';
  // No version exports the class of layers.
  const router = makeRouter();
  router.use(() => {});
  const [layer] = router.stack;
  if ('handleRequest' in layer)
    return {
      files: { [ROUTER_5]: makeRouter, [LAYER_5]: layer.constructor },
      like: { router: 'rawPath' in layer ? '2.3' : '2.0' },
    };
  return {
    files: { [ROUTER_4]: makeRouter, [LAYER_4]: layer.constructor },
    like: { express: 'handle_request' in layer ? '4.6' : '4.0' },
  };
}

export const express: Library = { patches, setUp, fromModule };
