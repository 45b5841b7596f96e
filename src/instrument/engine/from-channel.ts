// Operations that a library announces on a `TracingChannel`.
import { safeGet } from '../../runtime/safe-get.js';
import { activeContext } from '../../scope/active.js';
import type { ChannelHooks } from '../library.js';
import { type Channels, type Undo, undoAll } from './channels.js';
import { outsideTrace } from './contexts.js';
import type { TracedOperation } from './operation.js';
import { UnderWay } from './under-way.js';

/** Makes an operation of each announcement, until undone. Those under way then still end. */
export function followChannel<Event extends object>(
  channels: Channels,
  channel: string,
  startOperation: (event: Event) => TracedOperation<Event>,
  { onPending, onResult }: ChannelHooks<Event>,
): Undo {
  // With `null` for an operation that has no span.
  const operations = new WeakMap<Event, TracedOperation<Event> | null>();
  // In its callback an event may start again, and the `asyncEnd` that follows is not the new operation's.
  const inCallback = new WeakSet<Event>();
  const underWay = new UnderWay();

  const start = (event: Event): TracedOperation<Event> | undefined => {
    const operation = startOperation(event);
    operations.set(event, operation.hasSpan ? operation : null);
    if (!operation.hasSpan) return undefined;
    underWay.begin();
    return operation;
  };
  const finish = (event: Event): void => {
    const operation = operations.get(event);
    operations.delete(event);
    if (!operation) return;
    try {
      onResult?.(operation);
    } finally {
      operation.finish();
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
    channels.subscribe(`tracing:${channel}:error`, (event: Event) =>
      operations.get(event)?.recordThrown(safeGet(event, 'error')),
    ),
    // With neither, it is a promise or a callback, and `asyncStart` will follow. An `error` field may be left from a retry.
    channels.subscribe(`tracing:${channel}:end`, (event: Event) => {
      const operation = operations.get(event);
      if ('result' in event || (operation?.hasFailed ?? 'error' in event)) finish(event);
      else if (operation) onPending?.(operation);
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
  const callers = new WeakMap<object, ReturnType<typeof activeContext>>();
  return undoAll([
    channels.bindContext(`tracing:${channel}:start`, (event: object) => {
      callers.set(event, activeContext());
      return outsideTrace();
    }),
    channels.bindContext(`tracing:${channel}:asyncStart`, (event: object) => callers.get(event)),
  ]);
}
