// Outgoing calls, seen on the channel: beneath the app's interceptors, and the same for all four kinds.
import type { ClientHttp2Stream } from 'node:http2';
import type { Context } from '@opentelemetry/api';
import {
  attached,
  bindTo,
  type Call,
  label,
  type Operation,
  outsideTrace,
  type Peer,
  peerAt,
  rpcAttributes,
  runIn,
  type SpanRule,
} from '../../../instrument.js';
import { endingByStatus, type Status } from './status.js';

interface Metadata {
  clone(): Metadata;
  get(name: string): unknown[];
  set(name: string, value: string): void;
}

interface Listener {
  onReceiveMetadata(metadata: unknown): void;
  onReceiveMessage(message: unknown): void;
  onReceiveStatus(status: Status): void;
}

interface Credentials {
  compose(other: Credentials): Credentials;
  generateMetadata(options: unknown): unknown;
}

/** A stream, an interceptor, the channel's call or one of its attempts, each of which holds the next. */
interface Layer {
  call?: Layer;
  nextCall?: Layer;
  child?: Layer | null;
  underlyingCalls?: Layer[];
  committedCallIndex?: number;
  http2Stream?: ClientHttp2Stream;
  credentials?: Credentials;
  getPeer?(): string;
}

interface ClientCall {
  /** Such as `/shop.Orders/Get`. */
  path: string;
  servers: Peer[];
  layer: Layer;
}

const MAX_LAYERS = 100;

function findIn<Found>(top: Layer, pick: (layer: Layer) => Found | undefined): Found | undefined {
  let layer: Layer | undefined = top;
  for (let depth = 0; layer && depth < MAX_LAYERS; depth++) {
    const found = pick(layer);
    if (found !== undefined) return found;
    layer =
      layer.nextCall ?? layer.call ?? layer.child ?? layer.underlyingCalls?.[layer.committedCallIndex ?? -1];
  }
  return undefined;
}

/** A target is like `dns:host:port`, `dns://resolver/host`, `ipv4:address,address` or `unix:path`. */
function serversAt(target: string): Peer[] {
  const [, scheme, rest = ''] = /^([^:]*):(?:\/\/[^/]*\/)?(.*)$/.exec(target) ?? [];
  if (scheme !== 'dns' && scheme !== 'ipv4' && scheme !== 'ipv6') return [{ host: target }];
  return rest.split(',').map((authority) => peerAt(authority, 443));
}

/** A call that has no connection gives its target instead. */
function peerOf({ layer }: ClientCall): Peer | undefined {
  const [, host, port] = /^\[?([\da-f.:]+)\]?:(\d+)$/.exec(layer.getPeer?.() ?? '') ?? [];
  return host === undefined ? undefined : { host, port: Number(port) };
}

const CLIENT: SpanRule<ClientCall> = {
  kind: 'CLIENT',
  describe({ path, servers }) {
    const name = label(path.startsWith('/') ? path.slice(1) : path) ?? 'grpc';
    return { name, attributes: rpcAttributes('grpc', name, servers[0]) };
  },
  url({ path, servers: [{ host = '', port } = {}] }): string {
    if (port === undefined) return `grpc://localhost${path}`;
    return `grpc://${host.includes(':') ? `[${host}]` : host}:${port}${path}`;
  },
  ...endingByStatus((name) => name !== 'OK', peerOf),
};

/** Credentials are asked once there is a connection, outside any trace, and may then fetch a token. */
class CredentialsInContext implements Credentials {
  constructor(
    private readonly credentials: Credentials,
    private readonly context: Context,
  ) {}

  compose(other: Credentials): Credentials {
    return new CredentialsInContext(this.credentials.compose(other), this.context);
  }

  generateMetadata(options: unknown): unknown {
    return runIn(this.context, () => this.credentials.generateMetadata(options));
  }
}

const operations = attached<Layer, Operation>();
const serversOf = attached<object, Peer[]>();

function listenerFor(operation: Operation<ClientCall>, listener: Listener): Listener {
  const { caller } = operation;
  return {
    onReceiveMetadata(metadata): void {
      // The status OK waits behind the messages, and so never comes for a stream that nobody reads.
      findIn(operation.event.layer, (layer) => layer.http2Stream)?.on('trailers', (trailers) => {
        if (trailers['grpc-status'] === '0') setImmediate(() => operation.end(undefined, { code: 0 }));
      });
      runIn(caller, () => listener.onReceiveMetadata(metadata));
    },
    onReceiveMessage: (message) => runIn(caller, () => listener.onReceiveMessage(message)),
    onReceiveStatus(status): void {
      operation.end(undefined, status);
      runIn(caller, () => listener.onReceiveStatus(status));
    },
  };
}

function withHeaders(operation: Operation<ClientCall>, given: Metadata): Metadata {
  const hosts = operation.event.servers.map(({ host }) => host);
  const headers = Object.entries(operation.headers(hosts, given.get('baggage').join()));
  const metadata = headers.length > 0 ? given.clone() : given;
  for (const [name, value] of headers) metadata.set(name, value);
  return metadata;
}

export function createCall(creation: Call<{ getTarget(): string }>): void {
  const { self: channel, caller, tracer } = creation;
  const servers = serversOf.get(channel) ?? serversAt(channel.getTarget());
  serversOf.set(channel, servers);
  // The connection and its timers outlive the caller.
  const outside = outsideTrace();
  // An interceptor may answer by itself, and never start the call.
  function start(call: Call<Layer>): void {
    const { self: layer, args } = call;
    const operation = call.start(CLIENT, { path: String(creation.args[0]), servers, layer }, caller);
    operations.set(layer, operation);
    if (layer.credentials) layer.credentials = new CredentialsInContext(layer.credentials, operation.context);
    args[1] = listenerFor(operation, args[1] as Listener);
    args[0] = withHeaders(operation, args[0] as Metadata);
    call.context = outside;
  }
  function sendMessageWithContext(call: Call): void {
    const options = call.args[0] as { callback?: unknown };
    if (options.callback) call.args[0] = { ...options, callback: bindTo(options.callback, caller) };
    call.context = outside;
  }
  creation.context = outside;
  creation.after((layer) => {
    tracer.wrap(layer as Layer, { start, sendMessageWithContext });
    return layer;
  });
}

/** Destroying a stream, as leaving `for await` does, does not cancel its call, but the app is done with it. */
export function destroyStream({ self: stream }: Call<Layer>): void {
  findIn(stream, (layer) => operations.get(layer))?.end();
}
