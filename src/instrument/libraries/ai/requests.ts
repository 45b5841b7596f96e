// What only the requests of `fetch` tell: that an error is an abort's reason, and that the answer of `streamObject` broke.
import { type Context, context, trace } from '@opentelemetry/api';
import { activeContext, type LibraryTracer, type Operation } from '../../../instrument.js';
import { runOf } from './runs.js';

interface Announced {
  request: object;
  response: { statusCode: number };
  error?: { code?: unknown };
}

interface Manager {
  attach?(context: Context): unknown;
  _asyncLocalStorage?: { enterWith(context: Context): void };
}

/** `fetch` wraps every failure in a `TypeError`, so a request's error that comes out of it unchanged is an abort's reason. */
export const abortReasons = new WeakSet<object>();
/** By the span of a `streamObject`, then by its requests. Ids, since a connection must not keep a dropped call alive. */
const callIds = new WeakMap<object, unknown>();

/**
 * Puts the rest of `generateObject` or `streamObject` under `operation`. They offer nothing to wrap, but call `onStart`
 * synchronously after an `await`, so what is entered there stays out of their caller.
 */
export function enter(operation: Operation, streamedCallId: unknown): void {
  if (!operation.isTraced) return;
  const entered = operation.context;
  const manager = (context as unknown as { _getContextManager(): Manager })._getContextManager();
  if (manager.attach) manager.attach(entered);
  else manager._asyncLocalStorage?.enterWith(entered);
  if (streamedCallId !== undefined) callIds.set(trace.getSpan(entered) as object, streamedCallId);
}

export function watchRequests(tracer: LibraryTracer): void {
  const answered = new WeakSet<object>();
  tracer.subscribe<Announced>('undici:request:create', ({ request }) => {
    const callId = callIds.get(trace.getSpan(activeContext()) as object);
    if (callId !== undefined) callIds.set(request, callId);
  });
  // The SDK may try again after any other answer, and tells its integrations when it gives up.
  tracer.subscribe<Announced>('undici:request:headers', ({ request, response }) => {
    if (response.statusCode === 200 && callIds.has(request)) answered.add(request);
  });
  tracer.subscribe<Announced>('undici:request:error', ({ request, error }) => {
    // Node's and undici's own errors have a code.
    if (Object(error) === error && typeof error?.code !== 'string') abortReasons.add(error as object);
    if (answered.has(request)) runOf(callIds.get(request))?.end(error);
  });
}
