// What the spans of Kafka's messages say.
import { type Delivery, label, message, type SpanRule, withoutValues } from '../../../instrument.js';

interface Server {
  host?: string;
  port?: number;
  pool?: { clientId?: unknown }[];
}

/** A producer or a consumer. */
export interface Client {
  /** The seed is the one of the app's `brokers` that it has connected to. */
  cluster?: { brokerPool?: { seedBroker?: { connectionPool?: Server } } };
  groupId?: unknown;
}

export interface Message {
  key?: unknown;
  value?: unknown;
  headers?: Record<string, unknown>;
  offset?: string;
}

export type Topic = { topic?: unknown; messages?: Message[] } | null | undefined;
export type Sending = { client: Client; topics: Topic[]; messages: Message[] };
export type Received = {
  client: Client;
  topic: string;
  partition: number;
  message: Message;
  messages: Message[];
};

export const serverOf = ({ cluster }: Client): Server =>
  cluster?.brokerPool?.seedBroker?.connectionPool ?? {};
export const messagesOf = (topic: Topic): Message[] => (Array.isArray(topic?.messages) ? topic.messages : []);

function deliveryOf(client: Client, destination: unknown, one?: Message, partition?: number): Delivery {
  const { host, port, pool } = serverOf(client);
  const more = {
    'messaging.client.id': label(pool?.[0]?.clientId, true),
    'messaging.consumer.group.name': label(client.groupId),
    'messaging.destination.partition.id': label(partition),
    'messaging.kafka.offset': partition === undefined || one === undefined ? undefined : Number(one.offset),
    'messaging.kafka.message.tombstone': one?.value === null || undefined,
  };
  return { destination, host, port, more };
}

export const SEND: SpanRule<Sending> = {
  ...message('kafka', 'send', ({ client, topics, messages }: Sending) => {
    const topic = topics[0]?.topic;
    const destination = topics.every((one) => one?.topic === topic) ? topic : undefined;
    if (messages.length <= 1) return deliveryOf(client, destination, messages[0]);
    return { ...deliveryOf(client, destination), count: messages.length };
  }),
  maskError: (error) =>
    /^Invalid message/.test((error as Error).message) ? withoutValues(error) : undefined,
  onEnd(span, { messages }, _error, result): void {
    if (!Array.isArray(result) || result.length !== 1) return;
    const { partition, baseOffset } = result[0];
    span.setAttribute('messaging.destination.partition.id', String(partition));
    if (messages.length === 1 && baseOffset >= 0)
      span.setAttribute('messaging.kafka.offset', Number(baseOffset));
  },
};

export const PROCESS_ONE: SpanRule<Received> = {
  ...message('kafka', 'process', (one: Received) =>
    deliveryOf(one.client, one.topic, one.message, one.partition),
  ),
  extractFrom: (one) => one.message.headers,
};

export const PROCESS_BATCH: SpanRule<Received> = {
  ...message('kafka', 'process', ({ client, topic, partition, messages }: Received) => ({
    ...deliveryOf(client, topic, undefined, partition),
    count: messages.length,
  })),
  linksFrom: ({ messages }) => messages.map(({ headers }) => headers),
};
