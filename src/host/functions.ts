// The host's methods as functions, on the default host unless one is passed.

import type { Span, TracerProvider } from '@opentelemetry/api';
import type { ForceFlushOptions } from '../model/processor.js';
import type { SpanOptions, TraceSpan } from '../model/span.js';
import { globalProvider } from '../runtime/process-wide.js';
import { safeGet } from '../runtime/safe-get.js';
import { optionalToAwait } from '../runtime/timers.js';
import type { Lazy, Started } from './call-and-end.js';
import { sortStartArguments } from './misplaced.js';
import type { ScopeCallback, ScopeThis, SpanScope } from './span-scope.js';
import { TraceHost } from './trace-host.js';

export const defaultHost = /* @__PURE__ */ new TraceHost();

/** By its shape, since a proxy may refuse `instanceof`, and another copy of this package has hosts too. */
function isHost(value: unknown): value is TraceHost {
  return typeof value === 'object' && typeof safeGet(value, 'useSpan') === 'function';
}

function callOnHost(method: 'withSpan' | 'useSpan', args: unknown[]): unknown {
  const host = isHost(args[0]) ? (args.shift() as TraceHost) : defaultHost;
  return Reflect.apply(host[method], host, args);
}

/**
 * The active span, or undefined when there is none.
 *
 * @example
 * ```ts
 * import { getActiveSpan } from 'tracehost';
 *
 * getActiveSpan()?.addEvent('cache miss', { key: 'prices' });
 * ```
 */
export function getActiveSpan(): TraceSpan | undefined {
  return defaultHost.getActiveSpan();
}

/**
 * Calls `fn(...args)` with `span` active, and returns its value untouched. It never ends the span.
 *
 * @example
 * ```ts
 * import { getActiveSpan, TraceHost, withSpan } from 'tracehost';
 *
 * const span = new TraceHost().startSpan('import');
 * withSpan(span, () => getActiveSpan()?.setAttribute('rows', 120));
 * span.end();
 * ```
 */
export function withSpan<Args extends unknown[], R, This = undefined>(
  span: Span,
  fn: (this: ScopeThis<NoInfer<This>, TraceHost>, ...args: Args) => R,
  thisArg?: This,
  ...args: Args
): R;
/** `withSpan`, on the given host. */
export function withSpan<H extends TraceHost, Args extends unknown[], R, This = undefined>(
  host: H,
  span: Span,
  fn: (this: ScopeThis<NoInfer<This>, H>, ...args: Args) => R,
  thisArg?: This,
  ...args: Args
): R;
export function withSpan(...args: unknown[]): unknown {
  return callOnHost('withSpan', args);
}

/**
 * Calls `fn(scope, ...args)` with `span` active, and returns its value untouched. It never ends the span.
 *
 * @example
 * ```ts
 * import { TraceHost, useSpan } from 'tracehost';
 *
 * const span = new TraceHost().startSpan('import');
 * useSpan(span, (scope) => scope.span.setAttribute('rows', 120));
 * span.end();
 * ```
 */
export function useSpan<Args extends unknown[], R, This = undefined>(
  span: Span,
  fn: (this: ScopeThis<NoInfer<This>, TraceHost>, scope: SpanScope, ...args: Args) => R,
  thisArg?: This,
  ...args: Args
): R;
/** `useSpan`, on the given host. */
export function useSpan<H extends TraceHost, Args extends unknown[], R, This = undefined>(
  host: H,
  span: Span,
  fn: (this: ScopeThis<NoInfer<This>, H>, scope: SpanScope<H>, ...args: Args) => R,
  thisArg?: This,
  ...args: Args
): R;
export function useSpan(...args: unknown[]): unknown {
  return callOnHost('useSpan', args);
}

/**
 * Starts a span, calls `fn(scope)` with it active, and ends it when `fn` returns, throws or settles.
 * A failure is recorded on the span and rethrown.
 *
 * A promise with extra members, such as `abort()`, comes back as it is, and its rejection counts as handled.
 *
 * `error.type` is the error's `code` if that is a string, or else its class, or for a `DOMException` its name.
 *
 * @example
 * ```ts
 * import { readFile } from 'node:fs/promises';
 * import { startActiveSpan } from 'tracehost';
 *
 * const prices = await startActiveSpan('load prices', async ({ span }) => {
 *   const text = await readFile('prices.json', 'utf8');
 *   span.setAttribute('prices.length', text.length);
 *   return JSON.parse(text);
 * });
 * ```
 */
export function startActiveSpan<R extends Lazy, This = undefined>(
  name: string,
  fn: ScopeCallback<TraceHost, This, R>,
  thisArg?: This,
): Started<R>;
export function startActiveSpan<R, This = undefined>(
  name: string,
  fn: ScopeCallback<TraceHost, This, R>,
  thisArg?: This,
): R;
/** `startActiveSpan`, with options such as `kind`, `attributes` and `parent`. */
export function startActiveSpan<R extends Lazy, This = undefined>(
  name: string,
  options: SpanOptions | undefined,
  fn: ScopeCallback<TraceHost, This, R>,
  thisArg?: This,
): Started<R>;
export function startActiveSpan<R, This = undefined>(
  name: string,
  options: SpanOptions | undefined,
  fn: ScopeCallback<TraceHost, This, R>,
  thisArg?: This,
): R;
/** `startActiveSpan`, on the given host. */
export function startActiveSpan<H extends TraceHost, R extends Lazy, This = undefined>(
  host: H,
  name: string,
  fn: ScopeCallback<H, This, R>,
  thisArg?: This,
): Started<R>;
export function startActiveSpan<H extends TraceHost, R, This = undefined>(
  host: H,
  name: string,
  fn: ScopeCallback<H, This, R>,
  thisArg?: This,
): R;
/** `startActiveSpan`, on the given host, with options. */
export function startActiveSpan<H extends TraceHost, R extends Lazy, This = undefined>(
  host: H,
  name: string,
  options: SpanOptions | undefined,
  fn: ScopeCallback<H, This, R>,
  thisArg?: This,
): Started<R>;
export function startActiveSpan<H extends TraceHost, R, This = undefined>(
  host: H,
  name: string,
  options: SpanOptions | undefined,
  fn: ScopeCallback<H, This, R>,
  thisArg?: This,
): R;
export function startActiveSpan(
  first: unknown,
  second: unknown,
  third?: unknown,
  fourth?: unknown,
  fifth?: unknown,
): unknown {
  // Something else in the place of the host.
  if (typeof second === 'string' && !isHost(first))
    return Reflect.apply(
      defaultHost.startActiveSpan,
      defaultHost,
      sortStartArguments([first, second, third, fourth, fifth]) ?? [],
    );
  return isHost(first)
    ? first.startActiveSpan(second as string, third as SpanOptions, fourth as () => unknown, fifth)
    : defaultHost.startActiveSpan(first as string, second as SpanOptions, third as () => unknown, fourth);
}

/**
 * Flushes the registered provider, as a serverless handler must before it returns. Without one it
 * resolves at once. Left unawaited, it never crashes the process.
 *
 * @example
 * ```ts
 * import { forceFlush, startActiveSpan } from 'tracehost';
 *
 * export async function handler() {
 *   try {
 *     return await startActiveSpan('handle', async () => ({ statusCode: 200 }));
 *   } finally {
 *     await forceFlush({ timeoutMillis: 2000, rejectOnTimeout: false });
 *   }
 * }
 * ```
 */
export function forceFlush(options?: ForceFlushOptions): Promise<void> {
  const provider: (TracerProvider & { forceFlush?(options?: ForceFlushOptions): unknown }) | undefined =
    globalProvider();
  const flush = async (): Promise<void> => {
    await provider?.forceFlush?.(options);
  };
  return optionalToAwait(flush());
}
