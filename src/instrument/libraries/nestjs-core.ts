// NestJS 10 to 12. Its routes are those of Express or Fastify, but it catches errors before either sees them.

import { safeGet } from '../../runtime/safe-get.js';
import type { Library, OnCall, Patch, RoutedCall, Tools } from '../library.js';

interface ArgumentsHost {
  getArgByIndex(index: number): unknown;
}

/** The exception handlers that get the platform's own errors, after Nest has put others in their place. */
const handlersOfPlatform = new WeakSet<object>();

/** Fastify's request has Node's inside. */
function callOf(request: unknown, tools: Tools): RoutedCall | undefined {
  return tools.serverCallOf(request as object) ?? tools.serverCallOf(safeGet(request, 'raw') as object);
}

/** Nest answers a request that no route takes by throwing an exception that quotes its URL. */
function saysNoRoute(exception: unknown, request: unknown): boolean {
  const url = safeGet(request, 'originalUrl') ?? safeGet(request, 'url');
  return safeGet(exception, 'message') === `Cannot ${safeGet(request, 'method')} ${url}`;
}

const beforeFilters: OnCall<object> = (handler, [exception, host], tools) => {
  if (handlersOfPlatform.has(handler)) return undefined;
  const request = (host as ArgumentsHost).getArgByIndex(0);
  const call = callOf(request, tools);
  // On Express, Nest's middleware and its answer to a 404 may be routes themselves.
  if (saysNoRoute(exception, request)) call?.clearRoute?.();
  else call?.noteError(exception);
  return undefined;
};

const beforeErrorLayer: OnCall = (_proxy, args, tools) => {
  handlersOfPlatform.add(args[1] as object);
  tools.wrap(args, 0, (_self, [error, request]) => void callOf(request, tools)?.noteError(error));
  return undefined;
};

/** The files have the same paths as ES modules, from 12. */
function inBothFormats(path: string, method: string, onCall: OnCall): Patch[] {
  const file = `@nestjs/core/${path}`;
  return [
    { file, before: '12', method, onCall },
    { esFile: file, since: '12', method, onCall },
  ];
}

export const nestjsCore: Library = {
  // It adds the methods to `Reflect` that the other files' decorators call.
  esEntry: 'index.js',
  patches: [
    ...inBothFormats('exceptions/exceptions-handler.js', 'ExceptionsHandler.prototype.next', beforeFilters),
    ...inBothFormats(
      'router/router-proxy.js',
      'RouterProxy.prototype.createExceptionLayerProxy',
      beforeErrorLayer,
    ),
  ],
};
