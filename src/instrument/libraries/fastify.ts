// Fastify 4 and 5. It makes no spans, but gives the request's span its route and its handler's error. An instance gets
// two hooks as it is made. One that was made before us is followed in another way, which costs the others nothing.
import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { Module } from 'node:module';
import {
  type Call,
  defineLibrary,
  hiddenIn,
  type LibraryTracer,
  symbolOn,
  tracedRequest,
} from '../../instrument.js';

interface Request {
  raw: object;
  server?: Instance;
  /** From 4.10. */
  routeOptions?: { url?: string };
  /** Until 5. Later versions of 4 print a deprecation warning when it is read. */
  routerPath?: string;
}

interface Instance {
  /** Node's, which an instance shares with its plugins. */
  server: object;
  addHook(name: 'onRequest', hook: (request: Request, reply: unknown, done: () => void) => void): void;
  addHook(
    name: 'onError',
    hook: (request: Request, reply: unknown, error: unknown, done: () => void) => void,
  ): void;
}

const HANDLERS = 'tracing:fastify.request.handler';
const serversWithHooks = new WeakSet<object>();
let routeKey: symbol | undefined;

function nameRoute(request: Request): void {
  // Each read of `routeOptions` builds a large object, so the route is taken from where that has it.
  routeKey ??= symbolOn(request, 'fastify.context');
  const known = routeKey && (Reflect.get(request, routeKey) as { config?: { url?: string } } | undefined);
  const route = known ? known.config?.url : (request.routeOptions ?? { url: request.routerPath }).url;
  if (route !== undefined) tracedRequest(request.raw)?.setRoute(route);
}

function addHooks(instance: Instance, tracer: LibraryTracer): void {
  serversWithHooks.add(instance.server);
  instance.addHook('onRequest', (request, _reply, done) => {
    tracer.guard(() => nameRoute(request));
    done();
  });
  instance.addHook('onError', (request, _reply, error, done) => {
    tracer.guard(() => tracedRequest(request.raw)?.noteError(error));
    done();
  });
}

/** The router's, from Fastify 4.10. It names a request that never gets an answer too. */
function callHandler({ args: [found, raw] }: Call): void {
  const route = (found as { store?: { config?: { url?: string } } } | null)?.store?.config?.url;
  if (route) tracedRequest(raw as object)?.setRoute(route);
}

/** Every answer and every error passes through `send`. */
function send({ self: reply, args: [payload] }: Call<{ request: Request }>): void {
  const { request } = reply;
  if (serversWithHooks.has(request.server?.server as object)) return;
  nameRoute(request);
  if (payload instanceof Error || hiddenIn(reply, 'fastify.reply.isError') === true)
    tracedRequest(request.raw)?.noteError(payload);
}

/** The exports of each such file that was loaded before us. */
function loadedEarlier(pattern: RegExp): object[] {
  const { _cache = {} } = Module as { _cache?: Record<string, { loaded: boolean; exports: object }> };
  return Object.entries(_cache).flatMap(([path, file]) =>
    pattern.test(path) && file.loaded ? [file.exports] : [],
  );
}

/** For a bundle of version 5. A subscriber slows every request, so it leaves once an instance is made in our sight. */
function followHandlers(tracer: LibraryTracer): () => void {
  const onEvent = (event: unknown): void =>
    tracer.guard(() => {
      const { request, error } = event as { request: Request; error?: unknown };
      nameRoute(request);
      if (error !== undefined) tracedRequest(request.raw)?.noteError(error);
    });
  const channels = [`${HANDLERS}:start`, `${HANDLERS}:error`];
  for (const channel of channels) subscribe(channel, onEvent);
  return () => {
    for (const channel of channels) unsubscribe(channel, onEvent);
  };
}

function setUp(tracer: LibraryTracer): void {
  const replies = loadedEarlier(/[\\/]fastify[\\/]lib[\\/]reply\.js$/);
  let hasSource = replies.length > 0;
  let stopFollowing = (): void => {};
  for (const Reply of replies) tracer.wrap(Reply, { 'prototype.send': send });
  for (const Router of loadedEarlier(/[\\/]find-my-way[\\/]index\.js$/))
    tracer.wrap(Router, { 'prototype.callHandler?': callHandler });
  tracer.whileOn(() => {
    if (!hasSource) stopFollowing = followHandlers(tracer);
    return stopFollowing;
  });
  tracer.subscribe('fastify.initialization', ({ fastify }: { fastify: Instance }) => {
    hasSource = true;
    stopFollowing();
    addHooks(fastify, tracer);
  });
}

export default [defineLibrary({ package: 'fastify', versions: { since: '4' }, setUp })];
