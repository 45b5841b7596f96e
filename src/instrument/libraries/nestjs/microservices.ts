// Nest's microservices, 10 to 12. Over TCP and Redis, the context travels in a packet's `metadata`, which version 12
// has for that purpose and earlier ones ignore.
import { type Context, createContextKey, trace } from '@opentelemetry/api';
import {
  activeContext,
  attached,
  bindTo,
  type Call,
  defineLibrary,
  detach,
  endWhenDropped,
  failSpan,
  type LibraryTracer,
  label,
  type Methods,
  type Operation,
  outsideTrace,
  runIn,
  type SpanRule,
} from '../../../instrument.js';
import { type BrokerClient, natsFields, sendWithHeaders } from './broker-headers.js';
import { isObservable, watched } from './observables.js';

type Handler = (...args: unknown[]) => unknown;

interface Packet {
  pattern: unknown;
  metadata?: Record<string, unknown>;
}

interface Client extends BrokerClient {
  /** Over TCP. */
  host?: string;
  port?: number;
  options?: {
    host?: string;
    port?: number;
    url?: string;
    servers?: string | string[];
  };
  serializer?: object;
  normalizePattern(pattern: unknown): string;
}

interface Server {
  transportId?: number | symbol;
  normalizePattern(pattern: unknown): string;
}

/** A message that has come over a bare transport, in the context of the transport's work on it. */
interface Arrival {
  metadata: unknown;
  handling?: Context;
}

const ARRIVAL = createContextKey('tracehost: a message of a Nest microservice');
/** Of Nest's `Transport`: TCP, Redis, NATS and MQTT, where nothing beneath Nest makes a span of a message. */
const BARE_TRANSPORTS: unknown[] = [0, 1, 2, 3];
const GRPC = 4;

/** By a handler's second argument, which is its message's own: what to tell of its error. */
const onFailure = attached<object, (error: unknown) => void>();
/** The serializers that send a packet as it is. Another may be for a peer that is not Nest. */
const plainSerializers = new WeakSet<object>();

const arrivalIn = (context: Context) => context.getValue(ARRIVAL) as Arrival | undefined;

/** NATS and MQTT are given a URL, which may hold a password. */
function addressOf({ host, port, options = {} }: Client): { host: string; port: number | undefined } {
  const url = options.url ?? [options.servers].flat()[0];
  const [, named, given] = /^(?:\w+:\/\/)?(?:.*@)?\[?([^/?]*?)\]?(?::(\d+))?(?:[/?]|$)/.exec(url ?? '') ?? [];
  return {
    host: host ?? options.host ?? (named || 'localhost'),
    port: Number(port ?? options.port ?? given) || undefined,
  };
}

function describe(pattern: string, more?: object) {
  const name = label(pattern, true) ?? 'message';
  return { name, attributes: { 'rpc.system.name': 'nestjs', 'rpc.method': name, ...more } };
}

const SENDING: SpanRule<{ client: Client; pattern: unknown }> = {
  kind: 'CLIENT',
  describe({ client, pattern }) {
    const { host, port } = addressOf(client);
    return describe(client.normalizePattern(pattern), { 'server.address': label(host), 'server.port': port });
  },
};

const HANDLING: SpanRule<{ pattern: string; metadata: unknown }> = {
  kind: 'SERVER',
  describe: ({ pattern }) => describe(pattern),
  extractFrom: ({ metadata }) => metadata,
};

function startSending(call: Call<Client>): Operation {
  const client = call.self;
  const packet = call.args[0] as Packet;
  const operation = call.start(SENDING, { client, pattern: packet.pattern });
  const hosts = [addressOf(client).host];
  if (client.natsClient ?? client.mqttClient) {
    sendWithHeaders(call, operation, hosts);
    return operation;
  }
  const headers = operation.headers(hosts, packet.metadata?.baggage);
  call.context = operation.context;
  // A context that the app has given the packet stays.
  const isOurs =
    plainSerializers.has(Object.getPrototypeOf(client.serializer)) && !packet.metadata?.traceparent;
  if (isOurs && Object.keys(headers).length > 0) packet.metadata = { ...packet.metadata, ...headers };
  return operation;
}

/** A request may have many replies. The method returns what RxJS calls when its caller wants no more, as at a time-out. */
function publish(call: Call<Client>): void {
  const operation = startSending(call);
  const callback = call.args[1] as Handler;
  const onReply = (reply: { err?: unknown; isDisposed?: boolean }): unknown => {
    if (reply?.err || reply?.isDisposed) operation.end(reply.err);
    return callback(reply);
  };
  call.args[1] = onReply;
  call.after((cancel) => () => {
    operation.end();
    return (cancel as Handler | undefined)?.();
  });
}

function dispatchEvent(call: Call<Client>): void {
  const operation = startSending(call);
  call.after((result) => operation.endWith(result));
}

const sendingBy = (name: string): Methods => ({
  [`${name}.prototype.publish`]: publish,
  [`${name}.prototype.dispatchEvent`]: dispatchEvent,
});

function arrive(call: Call, metadata?: unknown): void {
  call.context = outsideTrace().setValue(ARRIVAL, { metadata });
}

function parseMessage(call: Call): void {
  const arrival = arrivalIn(call.caller);
  call.after((packet) => {
    if (arrival !== undefined) arrival.metadata = (packet as Packet | null)?.metadata;
    return packet;
  });
}

/** Nest hands a handler's error to its filters, so this span ends with the reply, or the last of several. */
function runTraced(operation: Operation, handle: () => unknown, tracer: LibraryTracer): unknown {
  const end = (): void => operation.end();
  const { context } = operation;
  return Promise.resolve(runIn(context, handle)).then(
    (result) => {
      // A transport subscribes to nothing for a caller that has gone.
      if (isObservable(result)) endWhenDropped(operation);
      else end();
      return watched(result, { context, onOver: end }, tracer);
    },
    (error) => {
      operation.end(error);
      throw error;
    },
  );
}

function addHandler({ self: server, args, tracer }: Call<Server>): void {
  const pattern = server.normalizePattern(args[0]);
  // A proxy, since Nest links the handlers of one event through their properties.
  args[1] = new Proxy(args[1] as Handler, {
    apply(handler, self, given): unknown {
      const handle = (): unknown => handler.apply(self, given);
      let operation: Operation | undefined;
      tracer.guard(() => {
        operation = startHandling(server, pattern, given[1], tracer);
      });
      return operation?.isTraced ? runTraced(operation, handle, tracer) : handle();
    },
  });
}

/** Undefined for an event's later handlers, and for a message that has its span, as from RabbitMQ, Kafka or gRPC. */
function startHandling(
  server: Server,
  pattern: string,
  key: object,
  tracer: LibraryTracer,
): Operation | undefined {
  if (Object(key) !== key || onFailure.get(key) !== undefined) return undefined;
  const caller = activeContext();
  const arrival = arrivalIn(caller);
  const outer = BARE_TRANSPORTS.includes(server.transportId) ? undefined : trace.getSpan(caller);
  if (outer !== undefined) {
    // A gRPC call's span fails by its status.
    if (server.transportId !== GRPC) onFailure.set(key, (error) => failSpan(outer, error));
    return undefined;
  }
  const operation = tracer.start(HANDLING, { pattern, metadata: arrival?.metadata });
  onFailure.set(key, (error) => operation.fail(error));
  if (arrival !== undefined) arrival.handling = operation.context;
  return operation;
}

function beforeFilters({ args: [error, host] }: Call): void {
  onFailure.get((host as { getArgByIndex(index: number): object }).getArgByIndex(1))?.(error);
}

/** Publishing the reply is a Redis command, which belongs to the message's trace. */
function sendReplies(call: Call): void {
  call.context = arrivalIn(call.caller)?.handling;
}

export default [
  defineLibrary({
    package: '@nestjs/microservices',
    versions: { since: '10' },
    files: {
      // A reply comes from the connection, on every transport.
      'client/client-proxy.js': { 'ClientProxy.prototype.createObserver': (call) => call.after(bindTo) },
      'client/client-tcp.js': { 'ClientTCP.prototype.connect': detach, ...sendingBy('ClientTCP') },
      'client/client-redis.js': sendingBy('ClientRedis'),
      'client/client-nats.js': sendingBy('ClientNats'),
      'client/client-mqtt.js': sendingBy('ClientMqtt'),
      'serializers/identity.serializer.js': (exports: { IdentitySerializer: { prototype: object } }) =>
        void plainSerializers.add(exports.IdentitySerializer.prototype),
      'server/server.js': { 'Server.prototype.addHandler': addHandler, 'Server.prototype.send': sendReplies },
      'server/server-tcp.js': {
        'ServerTCP.prototype.handleMessage': (call) =>
          arrive(call, (call.args[1] as Packet | null)?.metadata),
      },
      'server/server-redis.js': {
        'ServerRedis.prototype.handleMessage': (call) => arrive(call),
        'ServerRedis.prototype.parseMessage': parseMessage,
      },
      'server/server-nats.js': {
        'ServerNats.prototype.handleMessage': (call) =>
          arrive(call, natsFields(Object(call.args[1]).headers)),
      },
      'server/server-mqtt.js': {
        'ServerMqtt.prototype.handleMessage': (call) =>
          arrive(call, Object(call.args[3]).properties?.userProperties),
      },
      'exceptions/rpc-exceptions-handler.js': { 'RpcExceptionsHandler.prototype.handle': beforeFilters },
    },
  }),
];
