import { type Attributes, SpanKind } from '@opentelemetry/api';
import { checkOptions, checkType, refuse } from '../config/arguments.js';
import type { TraceSpan } from '../model/span.js';
import { inject } from '../propagation/functions.js';
import { checkSynchronous } from './engine/check-description.js';
import { runIn } from './engine/contexts.js';
import { followChannel } from './engine/from-channel.js';
import { endWhenDropped } from './engine/open-stream.js';
import { claimChannel } from './engine/other-tracers.js';
import { Tracer } from './engine/tracer.js';
import type { SpanRule } from './library.js';

/** How an operation of a library becomes a span. `Event` is what the library publishes about it. */
export interface ChannelSpanOptions<Event> {
  /** The span's name. Return undefined for an operation that is to have no span. Default: the channel's name. */
  name?: string | ((event: Event) => string | undefined);
  /** Default: `SpanKind.INTERNAL`. */
  kind?: SpanKind;
  /** The attributes at the start, which samplers see. */
  attributes?: (event: Event) => Attributes | undefined;
  /** What to record of an error, such as a copy without secrets. Return undefined for one that is no failure. */
  error?: (thrown: unknown) => unknown;
  /** Called just before the span ends, when the event has its `result` or `error`. */
  onEnd?: (span: TraceSpan, event: Event) => void;
  /** The headers of a message that came in. The span is a child of the context in them, or else starts a new trace. */
  extractFrom?: (event: Event) => unknown;
  /** The headers of a message that goes out, or an array of several messages' headers. Each gets the span's context. */
  injectInto?: (event: Event) => object | undefined;
}

const HOOKS = ['attributes', 'error', 'extractFrom', 'injectInto'] as const;

/** The user's `name` also says whether there is a span, so it is asked first, and once. */
function ruleOf<Event>(channel: string, options: ChannelSpanOptions<Event>): SpanRule<Event> {
  const { name = channel, kind } = options;
  let latestName: string | undefined;
  return {
    kind: SpanKind[kind ?? SpanKind.INTERNAL] as keyof typeof SpanKind,
    skip(event): boolean {
      latestName = typeof name === 'function' ? name.call(options, event) : name;
      return latestName === undefined;
    },
    describe: (event) => ({ name: latestName as string, attributes: options.attributes?.(event) }),
    failure: (error) => (error !== undefined && options.error ? options.error(error) : error),
    extractFrom: options.extractFrom?.bind(options),
    onAnnounced: (operation, isOver) => isOver || endWhenDropped(operation),
    onEnd: (span, event) => options.onEnd?.(span, event),
  };
}

/**
 * Makes a span of each operation on the `TracingChannel` called `channel`, whether it is synchronous, a promise or a
 * callback. The span is active inside the operation, and a callback runs under its caller's span. Returns a function
 * that stops it; operations under way still end their spans. Our own spans for the same channel give way to it.
 *
 * @example
 * ```ts
 * import { SpanKind } from 'tracehost';
 * import { traceChannel } from 'tracehost/instrument';
 *
 * const stop = traceChannel<{ queue: string; headers: object }>('my-lib:job', {
 *   name: (job) => `process ${job.queue}`,
 *   kind: SpanKind.CONSUMER,
 *   attributes: (job) => ({ 'messaging.destination.name': job.queue }),
 *   extractFrom: (job) => job.headers,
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
  if (typeof given.name === 'function') checkSynchronous('name', given.name);
  else checkType('name', given.name, 'string');
  if (typeof SpanKind[given.kind ?? SpanKind.INTERNAL] !== 'string')
    refuse('kind', 'a SpanKind, such as SpanKind.CLIENT', given.kind);
  for (const hook of HOOKS) checkSynchronous(hook, given[hook]);
  checkType('onEnd', given.onEnd, 'function');
  const tracer = new Tracer({ name: channel }, `Tracing the channel ${channel}`, undefined);
  tracer.whileOn(() => claimChannel(channel));
  tracer.whileOn(() =>
    followChannel(tracer, channel, ruleOf(channel, given), ({ event, isTraced, context }) =>
      tracer.guard(() => {
        for (const carrier of isTraced ? [given.injectInto?.(event) ?? []].flat() : [])
          runIn(context, () => inject(carrier));
      }),
    ),
  );
  tracer.turn(true);
  return () => tracer.turn(false);
}
