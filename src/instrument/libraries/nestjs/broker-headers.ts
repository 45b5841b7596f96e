// Over NATS and MQTT, subscribers that are not Nest's may read a payload. So the context goes into the protocol's own
// headers, where Nest hands the serialized message to the broker's client. MQTT has headers since version 5.
import { createContextKey } from '@opentelemetry/api';
import { type Call, carry, messageHeaders, type Operation } from '../../../instrument.js';

type Fields = Record<string, unknown>;

interface NatsHeaders {
  keys(): string[];
  values(name: string): string[];
  append(name: string, value: string): void;
}

interface MqttOptions {
  protocolVersion?: number;
  properties?: { userProperties?: Fields; maximumPacketSize?: number };
}

export interface BrokerClient {
  natsClient?: { info?: { headers?: boolean; max_payload: number } };
  mqttClient?: { options: MqttOptions };
}

interface Sending {
  operation: Operation;
  client: BrokerClient;
  hosts: string[];
}

const SENDING = createContextKey('tracehost: a message to the broker of a Nest microservice');
/** For a packet's fixed parts, and for each header. */
const FRAMING = { packet: 32, header: 5 };

const wrapped = new WeakSet<object>();

export const natsFields = (headers?: NatsHeaders): Fields | undefined =>
  headers && Object.fromEntries(headers.keys().map((name) => [name, headers.values(name).join()]));

/** The headers that fit beside those of the message that `publish` is given, within `limit` bytes. */
function headersFor({ caller, args: [topic, payload] }: Call, own: Fields | undefined, limit: number) {
  const { operation, hosts } = caller.getValue(SENDING) as Sending;
  const taken = Buffer.byteLength(payload as string) + Buffer.byteLength(topic + JSON.stringify(own ?? ''));
  const room = { hosts, bytes: limit - taken - FRAMING.packet, bytesPerHeader: FRAMING.header };
  const [changes = {}] = messageHeaders(operation, [own], room);
  const headers = Object.entries(changes).filter(([, value]) => value !== undefined);
  return headers.length > 0 ? Object.fromEntries(headers) : undefined;
}

function publishToNats(call: Call): void {
  const { client } = (call.caller.getValue(SENDING) ?? {}) as Partial<Sending>;
  const info = client?.natsClient?.info;
  if (client === undefined || !info?.headers) return;
  const options = call.args[2] as { headers?: NatsHeaders } | undefined;
  const own = options?.headers;
  const added = headersFor(call, natsFields(own), info.max_payload);
  if (added === undefined) return;
  // Only Nest can make the client's kind of headers, which it does of those in its options. The app's own stay as they are.
  const headers: NatsHeaders = Object.create(client, {
    options: { value: { headers: added } },
  }).mergeHeaders();
  for (const name of own?.keys() ?? [])
    if (!(name in added)) for (const value of own?.values(name) ?? []) headers.append(name, value);
  call.args[2] = { ...options, headers };
}

function publishToMqtt(call: Call<{ options: MqttOptions }>): void {
  const { protocolVersion, properties: limits } = call.self.options;
  if (protocolVersion !== 5 || call.caller.getValue(SENDING) === undefined) return;
  const options = call.args[2] as MqttOptions | undefined;
  const own = options?.properties?.userProperties;
  const added = headersFor(call, own, limits?.maximumPacketSize ?? Infinity);
  if (added)
    call.args[2] = {
      ...options,
      properties: { ...options?.properties, userProperties: { ...own, ...added } },
    };
}

/** For a call of Nest's that sends the message of `operation`. */
export function sendWithHeaders(call: Call<BrokerClient>, operation: Operation, hosts: string[]): void {
  const { self: client, tracer } = call;
  const connection = client.natsClient ?? client.mqttClient;
  call.context = operation.context.setValue(SENDING, { operation, client, hosts } satisfies Sending);
  if (!connection || wrapped.has(connection)) return;
  wrapped.add(connection);
  // Over MQTT, a request is published once its reply's topic is subscribed to.
  tracer.wrap(
    connection,
    client.natsClient ? { publish: publishToNats } : { publish: publishToMqtt, subscribe: carry },
  );
}
