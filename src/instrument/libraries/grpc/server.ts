// Incoming calls, seen as HTTP/2 streams. So the span is also active in interceptors, and there is one for a call that
// reaches no handler.
import type { IncomingHttpHeaders, ServerHttp2Stream } from 'node:http2';
import { trace } from '@opentelemetry/api';
import {
  attached,
  type Call,
  label,
  type Operation,
  type Peer,
  peerAt,
  rpcAttributes,
  type SpanRule,
  watchEvents,
} from '../../../instrument.js';
import { CANCELLED, endingByStatus, type Status } from './status.js';

interface ServerCall {
  stream: ServerHttp2Stream;
  headers: IncomingHttpHeaders;
  /** Anyone can send any path, so only a known one names a span. */
  isKnown: boolean;
  peer?: Peer;
}

const SERVER_FAULTS = 'UNKNOWN DEADLINE_EXCEEDED UNIMPLEMENTED INTERNAL UNAVAILABLE DATA_LOSS'.split(' ');

const SERVER: SpanRule<ServerCall> = {
  kind: 'SERVER',
  describe(call) {
    const { stream, headers, isKnown } = call;
    const method = label(headers[':path']?.slice(1)) ?? '';
    // Now, since a stream that is over has no session.
    const socket = stream.session?.socket;
    call.peer = { host: socket?.remoteAddress, port: socket?.remotePort };
    const attributes = rpcAttributes(
      'grpc',
      isKnown ? method : '_OTHER',
      peerAt(headers[':authority'] ?? ''),
    );
    if (!isKnown) attributes['rpc.method_original'] = method;
    return { name: isKnown ? method : 'grpc', attributes };
  },
  extractFrom: ({ headers }) => headers,
  ...endingByStatus<ServerCall>(
    (name) => SERVER_FAULTS.includes(name),
    ({ peer }) => peer,
  ),
};

export function isGrpc(headers: IncomingHttpHeaders): boolean {
  return headers['content-type']?.startsWith('application/grpc') === true;
}

function statusSentOn(stream: ServerHttp2Stream): Status | undefined {
  const fields = stream.sentTrailers ?? stream.sentHeaders;
  if (fields?.['grpc-status'] === undefined) return undefined;
  const code = Number(String(fields['grpc-status']));
  try {
    return { code, details: decodeURI(String(fields['grpc-message'] ?? '')) };
  } catch {
    return { code };
  }
}

type Server = { handlers: Map<unknown, object> };

/** By their spans. Held weakly, since a span that waits to be sent must not keep its stream alive. */
const operations = attached<object, WeakRef<Operation>>();

const unchanged = (result: unknown): unknown => result;

function noteThrown(error: unknown): void {
  operations
    .get(trace.getActiveSpan() as object)
    ?.deref()
    ?.fail(error);
}

/** The server answers a handler's throw with "Unknown error", and keeps the error to itself. */
export function register(call: Call<Server>): void {
  call.after((isNew) => {
    const handler = call.self.handlers.get(call.args[0]);
    if (isNew && handler) call.tracer.wrap(handler, { func: (run) => run.after(unchanged, noteThrown) });
    return isNew;
  });
}

export function handleStream(call: Call<Server>): void {
  const { self: server, args } = call;
  // Later versions put a list of interceptors before the arguments of Node's `stream` event.
  const [stream, headers] = args.slice(Array.isArray(args[0]) ? 1 : 0) as [
    ServerHttp2Stream,
    IncomingHttpHeaders,
  ];
  if (!isGrpc(headers)) return;
  const operation = call.start(SERVER, { stream, headers, isKnown: server.handlers.has(headers[':path']) });
  if (!operation.isTraced) return;
  const { context } = operation;
  function endIfAnswered(): void {
    const status = statusSentOn(stream);
    if (status !== undefined) operation.end(undefined, status);
  }
  call.context = context;
  operations.set(trace.getSpan(context) as object, new WeakRef(operation));
  watchEvents(stream, {
    context,
    onEvent(_stream, event): void {
      // A stream with unread messages does not close. Its trailers are sent by a listener, which runs after this.
      if (event === 'wantTrailers' || event === 'finish') queueMicrotask(endIfAnswered);
      else if (event === 'aborted' || event === 'close')
        operation.end(undefined, statusSentOn(stream) ?? CANCELLED);
    },
  });
}
