// Outgoing calls, seen on the channel: beneath the app's interceptors, and the same for all four kinds.
import { nameOf } from '../../conventions/messaging.js';
import { type Peer, peerAt, rpcAttributes } from '../../conventions/rpc.js';
import type { Call, Operation, Settled, SpanRule, Tools } from '../../library.js';
import { endingByStatus, type Status } from './status.js';

interface ClientCall extends Settled {
  /** Such as `/shop.Orders/Get`. */
  path: string;
  target: string;
}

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

/** A stream, an interceptor or the channel's call, each of which holds the next. */
interface Layer {
  call?: Layer;
  nextCall?: Layer;
}

const MAX_LAYERS = 100;

/** A target is like `dns:host:port`, `dns://resolver/host`, `ipv4:address,address` or `unix:path`. */
function peersOf({ target }: ClientCall): Peer[] {
  const [, scheme, rest = ''] = /^([^:]*):(?:\/\/[^/]*\/)?(.*)$/.exec(target) ?? [];
  if (scheme !== 'dns' && scheme !== 'ipv4' && scheme !== 'ipv6') return [{ host: target }];
  return rest.split(',').map((authority) => peerAt(authority, 443));
}

const methodOf = ({ path }: ClientCall): string => nameOf(path.replace(/^\//, '')) ?? 'grpc';

const CLIENT: SpanRule<ClientCall> = {
  kind: 'CLIENT',
  name: methodOf,
  attributes: (call) => rpcAttributes('grpc', methodOf(call), peersOf(call)[0]),
  urlOf(call): string {
    const [{ host = '', port } = {}] = peersOf(call);
    if (port === undefined) return `grpc://localhost${call.path}`;
    return `grpc://${host.includes(':') ? `[${host}]` : host}:${port}${call.path}`;
  },
  ...endingByStatus((name) => name !== 'OK'),
};

const underWay = new WeakMap<Layer, Operation<ClientCall>>();
/** A call's status waits behind its messages, and so never comes for a stream that nobody reads. */
const unread = new FinalizationRegistry<Operation<ClientCall>>((operation) => operation.settle());

function listenerFor(operation: Operation<ClientCall>, listener: Listener, tools: Tools): Listener {
  const { parent } = operation;
  return {
    onReceiveMetadata: (metadata) => tools.run(parent, () => listener.onReceiveMetadata(metadata)),
    onReceiveMessage: (message) => tools.run(parent, () => listener.onReceiveMessage(message)),
    onReceiveStatus(status): void {
      unread.unregister(operation);
      operation.settle(undefined, status);
      tools.run(parent, () => listener.onReceiveStatus(status));
    },
  };
}

export function onCreateCall(channel: { getTarget(): string }, [path]: unknown[], tools: Tools): Call {
  const parent = tools.activeContext();
  // The connection and its timers outlive the caller.
  const outside = tools.outsideTrace();
  // An interceptor may answer by itself, and never start the call.
  function onStart(call: Layer, args: unknown[]): Call {
    const event = { path: String(path), target: channel.getTarget() };
    const operation = tools.start(CLIENT, event, parent);
    args[1] = listenerFor(operation, args[1] as Listener, tools);
    if (operation.hasSpan) {
      underWay.set(call, operation);
      unread.register(call, operation, operation);
    }
    const headers = tools.headersOf(operation, () => peersOf(event).map(({ host }) => host));
    if (Object.keys(headers).length > 0) {
      const metadata = (args[0] as Metadata).clone();
      for (const [name, value] of Object.entries(
        tools.withOwnBaggage(headers, metadata.get('baggage').join()),
      ))
        metadata.set(name, value);
      args[0] = metadata;
    }
    return { context: outside, threw: (error) => operation.settle(error) };
  }
  function onSend(_call: Layer, args: unknown[]): Call {
    const options = args[0] as { callback?: unknown };
    if (options.callback) args[0] = { ...options, callback: tools.bind(options.callback, parent) };
    return { context: outside };
  }
  return {
    context: outside,
    returned(call): unknown {
      tools.wrap(call as Layer, 'start', onStart);
      tools.wrap(call as Layer, 'sendMessageWithContext', onSend);
      return call;
    },
  };
}

/** Destroying a stream, as leaving `for await` does, does not cancel its call, but the app is done with it. */
export function onDestroy(stream: Layer): undefined {
  let layer: Layer | undefined = stream;
  for (let depth = 0; layer && depth < MAX_LAYERS; depth++) {
    underWay.get(layer)?.settle();
    layer = layer.nextCall ?? layer.call;
  }
}
