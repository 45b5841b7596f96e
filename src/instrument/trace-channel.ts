import { type Attributes, SpanKind } from '@opentelemetry/api';
import { checkOptions, checkType, refuse } from '../config/arguments.js';
import type { TraceSpan } from '../model/span.js';
import { Channels } from './engine/channels.js';
import { claimChannel } from './engine/coexistence.js';
import { followChannel } from './engine/from-channel.js';
import { LibraryTracer } from './engine/library-tracer.js';
import { TracedOperation } from './engine/operation.js';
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

const HOOKS = ['attributes', 'error', 'onEnd', 'extractFrom', 'injectInto'] as const;

/** The user's `name` also says whether there is a span, so it is asked first, and once. */
function ruleOf<Event>(channel: string, options: ChannelSpanOptions<Event>): SpanRule<Event> {
  const { name = channel, kind } = options;
  let latestName: string | undefined;
  return {
    ...Object.fromEntries(HOOKS.map((hook) => [hook, options[hook]?.bind(options)])),
    kind: SpanKind[kind ?? SpanKind.INTERNAL] as keyof typeof SpanKind,
    skip(event): boolean {
      latestName = typeof name === 'function' ? name.call(options, event) : name;
      return latestName === undefined;
    },
    name: () => latestName as string,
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
  if (typeof given.name !== 'function') checkType('name', given.name, 'string');
  for (const hook of HOOKS) checkType(hook, given[hook], 'function');
  const tracer = new LibraryTracer({ name: channel }, undefined);
  const rule = ruleOf(channel, given);
  const release = claimChannel(channel);
  const stop = followChannel<Event>(
    new Channels(),
    channel,
    (event) => TracedOperation.start(tracer, rule, event),
    { onPending: (operation) => operation.endWhenDropped() },
  );
  return () => {
    release();
    stop();
  };
}
