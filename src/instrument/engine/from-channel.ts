// Operations that a library announces on a `TracingChannel`.
import type { Context } from '@opentelemetry/api';
import { safeGet } from '../../runtime/safe-get.js';
import { activeContext } from '../../scope/active.js';
import type { SpanRule } from '../library.js';
import type { Channels } from './channels.js';
import { outsideTrace } from './contexts.js';
import type { TracedOperation } from './operation.js';
import type { Tracer } from './tracer.js';
import { UnderWay, type Undo, undoAll } from './undo.js';

/** Makes an operation of each announcement, until undone. Those under way then still end. */
export function followChannel<Event extends object>(
  tracer: Tracer,
  channel: string,
  rule: SpanRule<Event>,
  onStart: (operation: TracedOperation<Event>) => void,
): Undo {
  const { channels } = tracer;
  // With `null` for an operation that has no span.
  const operations = new WeakMap<Event, TracedOperation<Event> | null>();
  // In its callback an event may start again, and the `asyncEnd` that follows is not the new operation's.
  const inCallback = new WeakSet<Event>();
  const hasFailed = new WeakSet<object>();
  const underWay = new UnderWay();

  const start = (event: Event): TracedOperation<Event> | undefined => {
    const operation = tracer.start(rule, event);
    operations.set(event, operation.isTraced ? operation : null);
    onStart(operation);
    if (!operation.isTraced) return undefined;
    underWay.begin();
    return operation;
  };
  const finish = (event: Event): void => {
    const operation = operations.get(event);
    operations.delete(event);
    if (!operation) return;
    try {
      if (rule.onAnnounced?.(operation, true) !== false) operation.end(undefined, safeGet(event, 'result'));
    } catch (fault) {
      operation.end();
      throw fault;
    } finally {
      underWay.end();
    }
  };

  const stopStarting = undoAll([
    channels.bindContext(`tracing:${channel}:start`, (event: Event) => start(event)?.context),
    // For a publisher that does not use `runStores`. Its span cannot be made active.
    channels.subscribe(
      `tracing:${channel}:start`,
      (event: Event) => void (operations.has(event) || start(event)),
    ),
  ]);
  const stopEnding = undoAll([
    channels.subscribe(`tracing:${channel}:error`, (event: Event) => {
      const operation = operations.get(event);
      if (!operation) return;
      hasFailed.add(operation);
      operation.fail(safeGet(event, 'error'));
    }),
    // With neither, it is a promise or a callback, and `asyncStart` will follow. An `error` field may be left from a retry.
    channels.subscribe(`tracing:${channel}:end`, (event: Event) => {
      const operation = operations.get(event);
      if ('result' in event || (operation ? hasFailed.has(operation) : 'error' in event)) finish(event);
      else if (operation) rule.onAnnounced?.(operation, false);
    }),
    channels.bindContext(`tracing:${channel}:asyncStart`, (event: Event) => operations.get(event)?.caller),
    channels.subscribe(`tracing:${channel}:asyncStart`, (event: Event) => {
      inCallback.add(event);
      finish(event);
    }),
    // The end of a stream may be announced by this alone.
    channels.subscribe(
      `tracing:${channel}:asyncEnd`,
      (event: Event) => inCallback.delete(event) || finish(event),
    ),
  ]);
  return () => {
    stopStarting();
    underWay.afterLast(stopEnding);
  };
}

/** A connection outlives the request that opened it, so only the operation's callback gets the caller's context. */
export function detachChannel(channels: Channels, channel: string): Undo {
  const callers = new WeakMap<object, Context>();
  return undoAll([
    channels.bindContext(`tracing:${channel}:start`, (event: object) => {
      callers.set(event, activeContext());
      return outsideTrace();
    }),
    channels.bindContext(`tracing:${channel}:asyncStart`, (event: object) => callers.get(event)),
  ]);
}
