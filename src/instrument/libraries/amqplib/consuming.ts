// Messages that come in. amqplib does not wait for a handler, so one that returns at once is over when it acknowledges.
import {
  attached,
  type Call,
  type Hook,
  type Methods,
  message,
  noteReceived,
  type Operation,
  type SpanRule,
  startHandling,
  watchPromise,
} from '../../../instrument.js';
import { type Channel, deliveryOf, type Message, type Properties } from './deliveries.js';

interface Delivered {
  fields: { exchange: string; routingKey: string; deliveryTag: number };
  properties: Properties;
}

const PROCESS: SpanRule<Message> = {
  ...message('rabbitmq', 'process', deliveryOf),
  extractFrom: ({ properties }) => properties?.headers,
};

const RECEIVE: SpanRule<Message> = {
  ...message('rabbitmq', 'receive', deliveryOf),
  skip: ({ properties }, isInTrace) => !isInTrace && properties === undefined,
  onEnd(span, { properties }, error): void {
    if (properties) span.addLinks(noteReceived([properties.headers]));
    else if (error === undefined) span.setAttribute('messaging.batch.message_count', 0);
  },
};

/** By their tags, which ascend, a channel's messages that are not acknowledged. One whose handler still runs has null. */
const unacknowledged = attached<Channel, Map<number, Operation | null>>();

function eventOf(channel: Channel, queue: unknown, { fields, properties }: Delivered): Message {
  return {
    channel,
    queue: queue ?? '',
    exchange: fields.exchange,
    routingKey: fields.routingKey,
    properties,
  };
}

function consume({ self: channel, args, tracer }: Call<Channel>): void {
  const [queue, handler, options] = args as [unknown, object | undefined, { noAck?: boolean } | undefined];
  const waiting = unacknowledged.get(channel) ?? new Map<number, Operation | null>();
  unacknowledged.set(channel, waiting);
  const acknowledges = !options?.noAck;
  // Nobody else holds the promise of such a function.
  const isAsync = Object.prototype.toString.call(handler) === '[object AsyncFunction]';
  function handle(call: Call): void {
    // Null says that the broker has cancelled the consumer.
    const delivered = call.args[0] as Delivered | null;
    const operation = delivered && startHandling(call, PROCESS, eventOf(channel, queue, delivered));
    if (!delivered || !operation?.isTraced) return;
    const tag = delivered.fields.deliveryTag;
    if (acknowledges && !isAsync) waiting.set(tag, null);
    call.after(
      (result) => {
        if (isAsync) return operation.endWith(result);
        if (result instanceof Promise) {
          waiting.delete(tag);
          watchPromise(result, (error) => operation.end(error));
        } else if (waiting.has(tag)) waiting.set(tag, operation);
        else operation.end();
        return result;
      },
      () => waiting.delete(tag),
    );
  }
  const holder = { handler };
  tracer.wrap(holder, { handler: handle });
  args[1] = holder.handler;
}

function endUpTo(channel: Channel, last: number): void {
  const waiting = unacknowledged.get(channel);
  for (const [tag, operation] of waiting ?? []) {
    if (tag > last) return;
    waiting?.delete(tag);
    operation?.end();
  }
}

function endOne(channel: Channel, delivered: unknown, withEarlier: unknown): void {
  const tag = (delivered as Delivered | undefined)?.fields?.deliveryTag ?? 0;
  const waiting = unacknowledged.get(channel);
  if (withEarlier) endUpTo(channel, tag);
  waiting?.get(tag)?.end();
  waiting?.delete(tag);
}

const acknowledge: Hook<Channel> = ({ self, args }) => endOne(self, args[0], args[1]);
const endAll: Hook<Channel> = ({ self }) => endUpTo(self, Number.POSITIVE_INFINITY);

/** Outside a trace, a poll has a span only if it finds a message. */
function get(call: Call<Channel>): void {
  const { self: channel, args, tracer, caller } = call;
  const early = call.start<Message>(RECEIVE, { channel, queue: args[0] ?? '' });
  function end(error: unknown, delivered?: unknown): void {
    tracer.guard(() => {
      if (delivered) Object.assign(early.event, eventOf(channel, args[0], delivered as Delivered));
      if (delivered) noteReceived([early.event.properties?.headers]);
      if (delivered && !early.isTraced) tracer.start(RECEIVE, early.event, caller).end();
    });
    early.end(error);
  }
  const callback = args[2];
  function endFirst(this: unknown, ...results: unknown[]): unknown {
    end(results[0], results[1]);
    return Reflect.apply(callback as () => unknown, this, results);
  }
  if (typeof callback === 'function') args[2] = endFirst;
  call.after((result) => {
    if (!(result instanceof Promise)) {
      if (typeof callback !== 'function') early.end();
      return result;
    }
    return early.endWith(
      result.then((delivered) => {
        end(undefined, delivered);
        return delivered;
      }),
    );
  });
}

export const CONSUMING: Methods = {
  'Channel.prototype.consume': consume,
  'Channel.prototype.get': get,
  'Channel.prototype.ack': acknowledge,
  'Channel.prototype.nack': acknowledge,
  'Channel.prototype.reject': ({ self, args }: Call<Channel>) => endOne(self, args[0], false),
  'Channel.prototype.ackAll': endAll,
  'Channel.prototype.nackAll': endAll,
  'Channel.prototype.recover': endAll,
  'Channel.prototype.toClosed': endAll,
};
