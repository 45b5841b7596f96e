// amqplib has a class of channels for each of its two APIs. It delivers and calls back in the context of the socket.

import { safeGet } from '../../../runtime/safe-get.js';
import { overlay, traceHandler } from '../../conventions/broker-calls.js';
import { type Delivery, keyOf, messagingSpans, nameOf } from '../../conventions/messaging.js';
import {
  bindCallbacks,
  type Call,
  type Callback,
  type Library,
  type Operation,
  operations,
  type SpanRule,
  type Tools,
} from '../../library.js';
import { callerOf, connectionManagerPatch } from './connection-manager.js';
import { headersThatFit } from './frame-room.js';

interface Channel {
  connection?: {
    frameMax?: number;
    /** `_host` is the name that the socket was opened with, if that is no IP address. */
    stream?: { _host?: string | null; remoteAddress?: string; remotePort?: number };
  };
}

interface Properties {
  headers?: unknown;
  messageId?: unknown;
}

interface Message {
  channel: Channel;
  /** The exchange that it is sent to, or else the queue. */
  destination: unknown;
  routingKey: unknown;
  properties: Properties | null | undefined;
}

interface Delivered {
  fields: { routingKey: string };
  properties: Properties;
}

/** The names that the broker makes up, for a queue or for one caller's replies. No name means the latest such queue. */
const MADE_UP = /^(amq\.gen-|amq\.rabbitmq\.reply-to|$)/;

function hostOf({ connection }: Channel): string | undefined {
  return connection?.stream?._host ?? connection?.stream?.remoteAddress;
}

function deliveryOf({ channel, destination, routingKey, properties }: Message): Delivery {
  const isAnonymous = MADE_UP.test(nameOf(destination) ?? '');
  return {
    destination: isAnonymous ? undefined : destination,
    messageId: properties?.messageId,
    host: hostOf(channel),
    port: channel.connection?.stream?.remotePort,
    more: {
      'messaging.destination.anonymous': isAnonymous || undefined,
      'messaging.rabbitmq.destination.routing_key': keyOf(routingKey),
    },
  };
}

const PROCESS: SpanRule<Message> = {
  ...messagingSpans('rabbitmq', 'process', deliveryOf),
  extractFrom: ({ properties }) => properties?.headers,
};

function published(channel: Channel, [exchange, routingKey, , options]: unknown[]): Message {
  return { channel, destination: exchange || routingKey, routingKey, properties: options as Properties };
}

function addHeaders(operation: Operation<Message>, args: unknown[], tools: Tools): void {
  const { channel, properties } = operation.event;
  const options = properties || null;
  const own = options?.headers || null;
  if (!operation.hasSpan || typeof options !== 'object' || typeof own !== 'object') return;
  if (own !== null && tools.hasContext(own)) return;
  const ours = tools.withOwnBaggage(
    tools.headersOf(operation, () => [hostOf(channel)]),
    safeGet(own, 'baggage'),
  );
  // amqplib also sends the headers that an object inherits.
  args[3] = overlay(options, {
    headers: overlay(own, headersThatFit(ours, options, channel.connection?.frameMax)),
  });
}

function watchPublish(operation: Operation<Message>, _channel: Channel, args: unknown[], tools: Tools): Call {
  tools.guard(() => addHeaders(operation, args, tools));
  return {
    returned(hasRoom): unknown {
      operation.settle();
      return hasRoom;
    },
  };
}

function watchConfirmed(
  operation: Operation<Message>,
  channel: Channel,
  args: unknown[],
  tools: Tools,
): Call {
  const unconfirmed = watchPublish(operation, channel, args, tools);
  const callback = args[4] || (operation.hasSpan ? (): void => {} : undefined);
  if (typeof callback !== 'function') return unconfirmed;
  args[4] = operation.settleByCallback(callback as Callback);
  return {};
}

function traceConsumer(channel: Channel, args: unknown[], tools: Tools): undefined {
  const [destination, handler] = args;
  // Null says that the broker has cancelled the consumer.
  const eventOf = (message: Delivered | null): Message | undefined =>
    message
      ? { channel, destination, routingKey: message.fields.routingKey, properties: message.properties }
      : undefined;
  args[1] = traceHandler(handler, { rule: PROCESS, eventOf, isAwaited: false }, tools);
}

function connectOutsideTrace(self: unknown, args: unknown[], tools: Tools): Call {
  bindCallbacks(self, args, tools);
  return { context: tools.outsideTrace() };
}

const CALLBACK_MODEL = 'amqplib/lib/callback_model.js';
const MODELS = ['amqplib/lib/channel_model.js', CALLBACK_MODEL];

export const amqplib: Library = {
  operations: [
    operations<Message>(
      messagingSpans('rabbitmq', 'send', deliveryOf),
      {
        file: MODELS,
        method: 'Channel.prototype.publish',
        // A confirm channel calls this from its own method.
        event: (channel: Channel, args) =>
          'waitForConfirms' in channel ? undefined : published(channel, args),
        parent: callerOf,
        watch: watchPublish,
      },
      {
        file: MODELS,
        method: 'ConfirmChannel.prototype.publish',
        event: published,
        parent: callerOf,
        watch: watchConfirmed,
      },
    ),
  ],
  patches: [
    connectionManagerPatch,
    { file: MODELS, method: 'Channel.prototype.consume', onCall: traceConsumer },
    {
      file: ['amqplib/channel_api.js', 'amqplib/callback_api.js'],
      method: 'connect',
      onCall: connectOutsideTrace,
    },
    // The first takes the callback of every request that has a reply.
    ...[
      'Channel.prototype.sendOrEnqueue',
      'Channel.prototype.close',
      'ConfirmChannel.prototype.waitForConfirms',
      'CallbackModel.prototype.close',
    ].map((method) => ({ file: CALLBACK_MODEL, method, onCall: bindCallbacks })),
  ],
};
