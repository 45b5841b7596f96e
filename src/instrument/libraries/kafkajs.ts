// kafkajs makes each producer, transaction and consumer a plain object, whose methods are wrapped as it is made.
import {
  attached,
  type Call,
  type Delivery,
  defineLibrary,
  type HeaderChanges,
  type Hook,
  label,
  type Methods,
  message,
  messageHeaders,
  type Operation,
  outsideTrace,
  overlay,
  type SpanRule,
  startHandling,
  symbolOn,
  withoutValues,
} from '../../instrument.js';

interface Server {
  host?: string;
  port?: number;
  pool?: { clientId?: unknown }[];
}

/** A producer or a consumer. */
interface Client {
  /** The seed is the one of the app's `brokers` that it has connected to. */
  cluster?: { brokerPool?: { seedBroker?: { connectionPool?: Server } } };
  groupId?: unknown;
}

interface Message {
  key?: unknown;
  value?: unknown;
  headers?: Record<string, unknown>;
  offset?: string;
}

type Topic = { topic?: unknown; messages?: Message[] } | null | undefined;
type Sending = { client: Client; topics: Topic[]; messages: Message[] };
type Received = { client: Client; topic: string; partition: number; message: Message; messages: Message[] };

/** A broker's default limit for one partition's batch was this, and is a little more today. */
const BATCH_BYTES = 1_000_000;
/** At least what a batch, a record and a header take beside their texts. */
const FRAMING = { batch: 100, record: 24, header: 4 };

const serverOf = ({ cluster }: Client): Server => cluster?.brokerPool?.seedBroker?.connectionPool ?? {};
const messagesOf = (topic: Topic): Message[] => (Array.isArray(topic?.messages) ? topic.messages : []);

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

const SEND: SpanRule<Sending> = {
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

const PROCESS_ONE: SpanRule<Received> = {
  ...message('kafka', 'process', (one: Received) =>
    deliveryOf(one.client, one.topic, one.message, one.partition),
  ),
  extractFrom: (one) => one.message.headers,
};

const PROCESS_BATCH: SpanRule<Received> = {
  ...message('kafka', 'process', ({ client, topic, partition, messages }: Received) => ({
    ...deliveryOf(client, topic, undefined, partition),
    count: messages.length,
  })),
  linksFrom: ({ messages }) => messages.map(({ headers }) => headers),
};

function sizeOf(value: unknown): number {
  return typeof value === 'string' || ArrayBuffer.isView(value) ? Buffer.byteLength(value as string) : 0;
}

/** Any two messages may share a partition, and none may shrink when it is compressed. */
function roomBeside(messages: Message[], isCompressed: boolean): number {
  let size = FRAMING.batch;
  for (const { key, value, headers } of messages) {
    // Only a broker whose limit was raised takes this one.
    if (!isCompressed && sizeOf(value) > 1.1 * BATCH_BYTES) return 1024;
    size += FRAMING.record + sizeOf(key) + sizeOf(value);
    for (const name in headers)
      for (const one of [headers[name]].flat()) size += 2 * FRAMING.header + sizeOf(name) + sizeOf(one);
  }
  return BATCH_BYTES - size;
}

function withChanges(own: Message, changes: HeaderChanges | undefined): Message {
  if (changes === undefined) return own;
  const headers = { ...own.headers, ...changes };
  for (const name in changes) if (changes[name] === undefined) delete headers[name];
  return { ...own, headers };
}

/** What kafkajs refuses stays as it is, so that the app gets the same error. */
function withContext(operation: Operation<Sending>, isCompressed: boolean): Topic[] | undefined {
  const { client, topics, messages } = operation.event;
  const isValid = (one: Message): boolean =>
    one?.value !== undefined && (one.headers === undefined || Object(one.headers) === one.headers);
  if (messages.length === 0 || !messages.every(isValid)) return undefined;
  const changes = messageHeaders(
    operation,
    messages.map(({ headers }) => headers),
    {
      hosts: [serverOf(client).host],
      bytes: roomBeside(messages, isCompressed),
      bytesPerHeader: FRAMING.header,
    },
  );
  let index = 0;
  return topics.map((topic) =>
    Array.isArray(topic?.messages)
      ? overlay(topic, { messages: topic.messages.map((own) => withChanges(own, changes[index++])) })
      : topic,
  );
}

/** Any request may open a connection, which outlives the caller. Its promise takes the caller back to its own trace. */
function leaveTrace(call: Call): void {
  call.context = outsideTrace();
}

function sendHook(client: Client, isBatch: boolean): Hook {
  return (call) => {
    const record = call.args[0] as Topic & { topicMessages?: Topic[]; compression?: number };
    const topics = !isBatch ? [record] : Array.isArray(record?.topicMessages) ? record.topicMessages : [];
    const operation = call.start(SEND, { client, topics, messages: topics.flatMap(messagesOf) });
    if (!operation.isTraced) return;
    leaveTrace(call);
    call.after((result) => operation.endWith(result));
    const sent = withContext(operation, Boolean(record?.compression));
    if (sent !== undefined) call.args[0] = isBatch ? overlay(record, { topicMessages: sent }) : sent[0];
  };
}

function producerMethods(client: Client): Methods {
  const sending = { send: sendHook(client, false), sendBatch: sendHook(client, true) };
  function transaction(call: Call): void {
    // Another tracer has a span for the whole transaction.
    if (!call.tracer.isElsewhere()) leaveTrace(call);
    const trace = (begun: object): object => {
      call.tracer.wrap(begun, { ...sending, sendOffsets: leaveTrace, commit: leaveTrace, abort: leaveTrace });
      return begun;
    };
    call.after((begun) => (begun as Promise<object>).then(trace));
  }
  return { ...sending, transaction };
}

function consumerMethods(client: Client): Methods {
  function handle(call: Call): void {
    const given = call.args[0] as Received & { batch?: Received };
    const { topic, partition, message, messages } = given.batch ?? given;
    const event = { client, topic, partition, message, messages };
    const operation = startHandling(call, given.batch ? PROCESS_BATCH : PROCESS_ONE, event);
    if (operation.isTraced) call.after((result) => operation.endWith(result));
  }
  function run(call: Call): void {
    const options = call.args[0] as Record<string, unknown> | null;
    leaveTrace(call);
    if (typeof options !== 'object' || options === null) return;
    const handlers = { eachMessage: options.eachMessage, eachBatch: options.eachBatch };
    call.tracer.wrap(handlers, { eachMessage: handle, eachBatch: handle });
    call.args[0] = overlay(options, handlers);
  }
  return { subscribe: leaveTrace, run };
}

/** For each `Kafka`, the latest client that it has made. Only its cluster knows the brokers, and a private method makes that. */
const latest = attached<object, Client>();

function noteCluster(call: Call<object>): void {
  call.after((cluster) => {
    (latest.get(call.self) as Client).cluster ??= cluster as object;
    return cluster;
  });
}

function factory(methodsOf?: (client: Client) => Methods): Hook<object> {
  return (call) => {
    const { self: kafka, tracer } = call;
    const client: Client = { groupId: (call.args[0] as Client | undefined)?.groupId };
    const key = latest.get(kafka) ? undefined : symbolOn(kafka, 'private:Kafka:createCluster');
    if (key !== undefined) tracer.wrap(kafka, { [key]: noteCluster });
    latest.set(kafka, client);
    call.after((made) => {
      tracer.wrap(made as object, { connect: leaveTrace, ...methodsOf?.(client) });
      return made;
    });
  };
}

export default [
  defineLibrary({
    package: 'kafkajs',
    versions: { since: '2' },
    files: {
      'src/index.js': {
        'prototype.producer': factory(producerMethods),
        'prototype.consumer': factory(consumerMethods),
        'prototype.admin': factory(),
      },
    },
    fromModule: ({ Kafka }: { Kafka?: unknown }) =>
      typeof Kafka === 'function' ? { 'src/index.js': Kafka } : undefined,
  }),
];
