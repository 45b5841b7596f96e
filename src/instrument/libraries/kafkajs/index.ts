// kafkajs makes each producer, transaction and consumer a plain object, whose methods are wrapped as it is made. One
// that was made before that is traced through the classes under it.
import { createContextKey } from '@opentelemetry/api';
import {
  attached,
  type Call,
  defineLibrary,
  type Hook,
  type Methods,
  outsideTrace,
  overlay,
  startHandling,
  symbolOn,
} from '../../../instrument.js';
import { withContext } from './headers.js';
import {
  type Client,
  messagesOf,
  PROCESS_BATCH,
  PROCESS_ONE,
  type Received,
  SEND,
  type Topic,
} from './spans.js';

/** Set under a send that has its span. */
const IN_SEND = createContextKey('tracehost.kafkajs.in-send');

/** The clusters of the consumers whose handlers are wrapped, and the loops of those that were made before. */
const wrapped = new WeakSet<object>();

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
    call.context = outsideTrace().setValue(IN_SEND, true);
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

function handlerMethods(client: Client): Methods {
  function handle(call: Call): void {
    const given = call.args[0] as Received & { batch?: Received };
    const { topic, partition, message, messages } = given.batch ?? given;
    const event = { client, topic, partition, message, messages };
    const operation = startHandling(call, given.batch ? PROCESS_BATCH : PROCESS_ONE, event);
    if (operation.isTraced) call.after((result) => operation.endWith(result));
  }
  return { eachMessage: handle, eachBatch: handle };
}

function consumerMethods(client: Client): Methods {
  function run(call: Call): void {
    const options = call.args[0] as Record<string, unknown> | null;
    leaveTrace(call);
    if (typeof options !== 'object' || options === null) return;
    const handlers = { eachMessage: options.eachMessage, eachBatch: options.eachBatch };
    call.tracer.wrap(handlers, handlerMethods(client));
    if (client.cluster) wrapped.add(client.cluster);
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

function startHandlingLate({ self: runner, tracer }: Call<{ consumerGroup: Client }>): void {
  const { cluster = runner, groupId } = runner.consumerGroup;
  if (wrapped.has(cluster) || wrapped.has(runner)) return;
  wrapped.add(runner);
  tracer.wrap(runner, handlerMethods({ cluster: cluster as object, groupId }));
}

/** One request to one broker, whose topics are kafkajs's own objects. */
function produceLate(call: Call<object>): void {
  if (call.caller.getValue(IN_SEND)) return;
  const request = call.args[0] as {
    topicData: { topic: string; partitions: object[] }[];
    compression?: number;
  };
  const { topicData, compression } = request;
  const topics = topicData.flatMap(({ topic, partitions }) => partitions.map((one) => ({ ...one, topic })));
  const client = { cluster: { brokerPool: { seedBroker: call.self } } };
  const operation = call.start(SEND, { client, topics, messages: topics.flatMap(messagesOf) });
  if (!operation.isTraced) return;
  call.after((result) => operation.endWith(result));
  const sent = withContext(operation, Boolean(compression));
  if (sent === undefined) return;
  const withHeaders = (one: object): object => ({ ...one, messages: sent.shift()?.messages });
  call.args[0] = {
    ...request,
    topicData: topicData.map((one) => ({ ...one, partitions: one.partitions.map(withHeaders) })),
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
      'src/broker/index.js': { 'prototype.produce?': produceLate },
      'src/consumer/runner.js': { 'prototype.handleBatch?': startHandlingLate },
    },
    fromModule: ({ Kafka }: { Kafka?: unknown }) =>
      typeof Kafka === 'function' ? { 'src/index.js': Kafka } : undefined,
  }),
];
