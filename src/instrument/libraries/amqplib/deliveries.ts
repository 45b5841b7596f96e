// What the spans of RabbitMQ's messages say.
import { type Delivery, label } from '../../../instrument.js';

export interface Channel {
  connection?: {
    frameMax?: number;
    /** `_host` is the name that the socket was opened with, if that is no IP address. */
    stream?: { _host?: string | null; remoteAddress?: string; remotePort?: number };
  };
}

export interface Properties {
  headers?: object | null;
  messageId?: unknown;
}

export interface Message {
  channel: Channel;
  exchange?: unknown;
  routingKey?: unknown;
  /** Only for one that comes in. */
  queue?: unknown;
  properties?: Properties | null | undefined;
}

/** The names that the broker makes up, for a queue or for one caller's replies. No name means the latest such queue. */
const MADE_UP = /^(amq\.gen-|amq\.rabbitmq\.reply-to|$)/;

const isMadeUp = (name: unknown): boolean => MADE_UP.test(label(name) ?? '');

export function hostOf({ connection }: Channel): string | undefined {
  return connection?.stream?._host ?? connection?.stream?.remoteAddress;
}

/** A routing key may be different for each message, so a span is named by its queue or its exchange alone. */
export function deliveryOf({ channel, exchange, routingKey, queue, properties }: Message): Delivery {
  const destination = queue ?? (exchange || routingKey);
  const isAnonymous = isMadeUp(destination);
  const parts = [exchange, routingKey, queue === routingKey ? '' : queue].filter((part) => !isMadeUp(part));
  return {
    destination: isAnonymous ? undefined : destination,
    messageId: properties?.messageId,
    host: hostOf(channel),
    port: channel.connection?.stream?.remotePort,
    more: {
      'messaging.destination.name': parts.map((part) => label(part, true)).join(':') || undefined,
      'messaging.destination.anonymous': isAnonymous || undefined,
      'messaging.rabbitmq.destination.routing_key': label(routingKey, true),
    },
  };
}
