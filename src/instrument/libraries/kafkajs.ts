// kafkajs makes each producer, transaction and consumer a plain object, whose methods are wrapped as it is made.
import { withoutValues } from '../../masking/message.js';
import { safeGet } from '../../runtime/safe-get.js';
import { messageOf } from '../../runtime/text.js';
import { overlay, traceHandler } from '../conventions/broker-calls.js';
import { type Delivery, messagingSpans, nameOf } from '../conventions/messaging.js';
import type { Call, Library, OnCall, Operation, Patch, SpanRule, Tools } from '../library.js';

interface Cluster {
  /** The seed is the one of the app's `brokers` that it has connected to. */
  brokerPool?: { seedBroker?: { connectionPool?: { host?: string; port?: number } } };
}

/** A producer or a consumer. */
interface Client {
  cluster: Cluster | undefined;
  groupId: unknown;
}

interface Message {
  value?: unknown;
  headers?: unknown;
  offset?: string;
}

interface Sending {
  client: Client;
  /** Each should have a `topic` and `messages`. */
  records: unknown[];
}

interface Received {
  client: Client;
  topic: string;
  partition: number;
}

type One = Received & { message: Message };
type Batch = Received & { messages: Message[] };

function serverOf({ cluster }: Client): Pick<Delivery, 'host' | 'port'> {
  const seed = cluster?.brokerPool?.seedBroker?.connectionPool;
  return { host: seed?.host, port: seed?.port };
}

function listIn(owner: unknown, key: string): unknown[] {
  const list = safeGet(owner, key);
  return Array.isArray(list) ? list : [];
}

const SEND: SpanRule<Sending> = {
  ...messagingSpans('kafka', 'send', ({ client, records }: Sending) => {
    const [topic, ...others] = new Set(records.map((record) => safeGet(record, 'topic')));
    const count = records.reduce((sum: number, record) => sum + listIn(record, 'messages').length, 0);
    return {
      ...serverOf(client),
      destination: others.length === 0 ? topic : undefined,
      count: count > 1 ? count : undefined,
    };
  }),
  maskError: (error) => (messageOf(error).startsWith('Invalid message') ? withoutValues(error) : undefined),
};

function deliveryOf({ client, topic, partition }: Received, offset?: string): Delivery {
  return {
    ...serverOf(client),
    destination: topic,
    more: {
      'messaging.consumer.group.name': nameOf(client.groupId),
      'messaging.destination.partition.id': String(partition),
      'messaging.kafka.offset': offset === undefined ? undefined : Number(offset),
    },
  };
}

const PROCESS_ONE: SpanRule<One> = {
  ...messagingSpans('kafka', 'process', (one: One) => deliveryOf(one, one.message.offset)),
  extractFrom: ({ message }) => message.headers,
};

const PROCESS_BATCH: SpanRule<Batch> = {
  ...messagingSpans('kafka', 'process', (batch: Batch) => ({
    ...deliveryOf(batch),
    count: batch.messages.length,
  })),
  linksFrom: ({ messages }) => messages.map(({ headers }) => headers),
};

/** What kafkajs refuses stays as it is, so that the app gets the same error. */
function withHeaders(record: unknown, ours: Record<string, string>, tools: Tools): unknown {
  const own = safeGet(record, 'messages');
  if (!Array.isArray(own)) return record;
  const messages = own.map((message: Message) => {
    const copy = { ...message };
    const { value, headers = {} } = copy;
    if (value === undefined || typeof headers !== 'object' || headers === null) return message;
    if (copy.headers !== undefined && tools.hasContext(headers)) return message;
    copy.headers = { ...headers, ...tools.withOwnBaggage(ours, safeGet(headers, 'baggage')) };
    return copy;
  });
  return overlay(record as object, { messages });
}

/** Any request may open a connection, which outlives the caller. Its promise takes the caller back to its own trace. */
function outsideTrace(_self: unknown, _args: unknown[], tools: Tools): Call {
  return { context: tools.outsideTrace() };
}

function traceSending(sender: object, client: Client, tools: Tools): void {
  function send(records: unknown[], replace: (records: unknown[]) => void): Call | undefined {
    const operation: Operation<Sending> = tools.start(SEND, { client, records });
    if (!operation.hasSpan) return undefined;
    tools.guard(() => {
      const ours = tools.headersOf(operation, () => [serverOf(client).host]);
      if (records.length > 0) replace(records.map((record) => withHeaders(record, ours, tools)));
    });
    return {
      context: tools.outsideTrace(),
      returned: (result) => operation.settleByResult(result),
      threw: (error) => operation.settle(error),
    };
  }
  tools.wrap(sender, 'send', (_self, args) =>
    send([args[0]], ([record]) => {
      args[0] = record;
    }),
  );
  tools.wrap(sender, 'sendBatch', (_self, args) =>
    send(listIn(args[0], 'topicMessages'), (topicMessages) => {
      args[0] = overlay(args[0] as object, { topicMessages });
    }),
  );
}

function traceProducer(producer: object, client: Client, tools: Tools): void {
  function traceTransaction(transaction: object): object {
    tools.guard(() => {
      traceSending(transaction, client, tools);
      for (const method of ['sendOffsets', 'commit', 'abort']) tools.wrap(transaction, method, outsideTrace);
    });
    return transaction;
  }
  traceSending(producer, client, tools);
  tools.wrap(producer, 'transaction', () => ({
    // Another tracer has a span for the whole transaction.
    context: tools.isElsewhere() ? undefined : tools.outsideTrace(),
    returned: (begun) => (begun as Promise<object>).then(traceTransaction),
  }));
}

function traceConsumer(consumer: object, client: Client, tools: Tools): void {
  const one = {
    rule: PROCESS_ONE,
    eventOf: ({ topic, partition, message }: One): One => ({ client, topic, partition, message }),
    isAwaited: true,
  };
  const batch = {
    rule: PROCESS_BATCH,
    eventOf: ({ batch: { topic, partition, messages } }: { batch: Batch }): Batch => ({
      client,
      topic,
      partition,
      messages,
    }),
    isAwaited: true,
  };
  tools.wrap(consumer, 'subscribe', outsideTrace);
  tools.wrap(consumer, 'run', (self, args) => {
    const [options] = args;
    if (typeof options === 'object' && options !== null)
      args[0] = overlay(options, {
        eachMessage: traceHandler(safeGet(options, 'eachMessage'), one, tools),
        eachBatch: traceHandler(safeGet(options, 'eachBatch'), batch, tools),
      });
    return outsideTrace(self, args, tools);
  });
}

/** For each `Kafka`, the client that it is making, and whose wrapper tells that of its cluster. */
const making = new WeakMap<object, { tools: Tools; client: Client | undefined }>();

/** Only the cluster knows the brokers, and a private method makes one for each client. */
function awaitCluster(kafka: object, client: Client, tools: Tools): void {
  const known = making.get(kafka);
  const state = known?.tools === tools ? known : { tools, client };
  state.client = client;
  if (state === known) return;
  making.set(kafka, state);
  const key = Object.getOwnPropertySymbols(kafka).find(
    (one) => one.description === 'private:Kafka:createCluster',
  );
  if (key === undefined) return;
  tools.wrap(kafka, key, () => ({
    returned(cluster): unknown {
      if (state.client) state.client.cluster = cluster as Cluster;
      state.client = undefined;
      return cluster;
    },
  }));
}

const FILE = 'kafkajs/src/index.js';

function factory(name: string, trace?: (made: object, client: Client, tools: Tools) => void): Patch {
  const onCall: OnCall<object> = (kafka, [options], tools) => {
    const client: Client = { cluster: undefined, groupId: safeGet(options, 'groupId') };
    awaitCluster(kafka, client, tools);
    return {
      returned(made): unknown {
        tools.wrap(made as object, 'connect', outsideTrace);
        trace?.(made as object, client, tools);
        return made;
      },
    };
  };
  return { file: FILE, method: `prototype.${name}`, onCall, showsRivals: true };
}

export const kafkajs: Library = {
  patches: [factory('producer', traceProducer), factory('consumer', traceConsumer), factory('admin')],
  fromModule: ({ Kafka }: { Kafka?: unknown }) =>
    typeof Kafka === 'function' ? { files: { [FILE]: Kafka } } : 'an object with Kafka()',
};
