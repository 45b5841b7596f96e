// What we read of Express 4's router, and of the package `router`, which Express 5 uses.

export interface Route {
  path: unknown;
  /** In early versions of Express 4 it may be a single function. */
  stack?: Layer[] | ((...args: never[]) => unknown);
}

/** A route or a mounted handler in a router's stack, or a handler in a route's. */
export interface Layer {
  handle: ((...args: never[]) => unknown) & Partial<Router>;
  route?: Route;
  /** Only a handler in a route has it. It is undefined under `all()`. */
  method?: string;
  match(path: string): unknown;
  /** The text that it matched last. Until router 2.3. */
  path?: string;
  /** From router 2.3. */
  rawPath?: unknown;
  /** Express 5. */
  matchers?: ((path: string) => false | { path: string; params: Record<string, unknown> })[];
  slash?: boolean;
  /** Express 4. */
  regexp?: RegExp & { fast_slash?: boolean };
  keys?: { name: string | number }[];
}

export interface Router {
  stack: Layer[];
  /** The callbacks of `param()`, by name. */
  params?: object;
  caseSensitive?: boolean;
  strict?: boolean;
}

export interface Request {
  method: string;
  url: string;
  originalUrl?: string;
  /** The text that the mount paths have matched. Early versions of Express 4 lack it. */
  baseUrl?: string;
  route?: Route;
}

export interface Response {
  statusCode: number;
  headersSent: boolean;
  writableEnded: boolean;
}

/** A router also enters routes that have no handler for the request's method, and leaves them on the request. */
export function hasHandlerFor({ stack }: Route, { method }: Request): boolean {
  if (!Array.isArray(stack)) return stack !== undefined;
  const name = method.toLowerCase();
  for (const { method: own } of stack)
    if (!own || own === name || (own === 'get' && name === 'head')) return true;
  return false;
}

export function hasParamCallbacks({ params }: Router): boolean {
  for (const _name in params) return true;
  return false;
}

/** A layer that was mounted without a path. */
export const isEverywhere = (layer: Layer): boolean =>
  layer.slash === true || layer.regexp?.fast_slash === true;

/** `next('route')` and `next('router')` only skip handlers. */
export function isError(passed: unknown): boolean {
  return Boolean(passed) && passed !== 'route' && passed !== 'router';
}
