import { checkOptions, checkType, refuse } from '../config/arguments.js';
import { LateTracer } from '../host/late-tracer.js';
import type { Tracer } from '../model/span.js';
import { safeGet } from '../runtime/safe-get.js';
import { bindContext, subscribe, type Undo, undoAll } from './channels.js';
import { type ChannelSpanOptions, Operation } from './operation.js';
import { UnderWay } from './under-way.js';

/** `isOn` is asked for each operation. */
export function traceChannelWith<Event extends object>(
  tracer: Tracer,
  channel: string,
  options: ChannelSpanOptions<Event>,
  isOn: () => boolean,
): Undo {
  // With `null` for an operation that has no span.
  const operations = new WeakMap<Event, Operation<Event> | null>();
  const underWay = new UnderWay();

  const start = (event: Event): Operation<Event> | undefined => {
    const operation = isOn() ? Operation.start(tracer, options, event) : undefined;
    operations.set(event, operation ?? null);
    if (operation !== undefined) underWay.begin();
    return operation;
  };
  const finish = (event: Event): void => {
    const operation = operations.get(event);
    operations.delete(event);
    if (!operation) return;
    operation.end();
    underWay.end();
  };

  const stopStarting = undoAll([
    bindContext(`tracing:${channel}:start`, (event: Event) => start(event)?.context),
    // For a publisher that does not use `runStores`. Its span cannot be made active.
    subscribe(`tracing:${channel}:start`, (event: Event) => void (operations.has(event) || start(event))),
  ]);
  const stopEnding = undoAll([
    subscribe(`tracing:${channel}:error`, (event: Event) =>
      operations.get(event)?.fail(safeGet(event, 'error')),
    ),
    // With neither, it is a promise or a callback, and `asyncStart` will follow. An `error` field may be left from a retry.
    subscribe(
      `tracing:${channel}:end`,
      (event: Event) =>
        ('result' in event || (operations.get(event)?.hasFailed ?? 'error' in event)) && finish(event),
    ),
    bindContext(`tracing:${channel}:asyncStart`, (event: Event) => operations.get(event)?.parent),
    subscribe(`tracing:${channel}:asyncStart`, finish),
  ]);
  return () => {
    stopStarting();
    underWay.afterLast(stopEnding);
  };
}

/**
 * Makes a span of each operation on the `TracingChannel` called `channel`, whether it is synchronous, a promise or a
 * callback. The span is active inside the operation, and a callback runs under its caller's span. Returns a function
 * that stops it; operations under way still end their spans.
 *
 * @example
 * ```ts
 * import { SpanKind } from 'tracehost';
 * import { traceChannel } from 'tracehost/instrument';
 *
 * const stop = traceChannel<{ queue: string }>('my-lib:job', {
 *   name: (job) => `process ${job.queue}`,
 *   kind: SpanKind.CONSUMER,
 *   attributes: (job) => ({ 'messaging.destination.name': job.queue }),
 * });
 * stop();
 * ```
 */
export function traceChannel<Event extends object = Record<string, unknown>>(
  channel: string,
  options?: ChannelSpanOptions<Event>,
): () => void {
  if (typeof channel !== 'string' || channel === '')
    refuse('channel', 'the name of a TracingChannel', channel);
  const given = checkOptions('options', options);
  if (typeof given.name !== 'function') checkType('name', given.name, 'string');
  for (const hook of ['attributes', 'error', 'onEnd'] as const) checkType(hook, given[hook], 'function');
  const tracer = new LateTracer({ name: channel }, undefined);
  return traceChannelWith(tracer, channel, { ...given, name: given.name ?? channel }, () => true);
}
