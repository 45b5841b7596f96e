// Incoming calls, seen as HTTP/2 streams. So the span is also active in interceptors, and there is one for a call that
// reaches no handler.
import type { IncomingHttpHeaders, ServerHttp2Stream } from 'node:http2';
import { nameOf } from '../../conventions/messaging.js';
import { peerAt, rpcAttributes } from '../../conventions/rpc.js';
import type { Call, Settled, SpanRule, Tools } from '../../library.js';
import { CANCELLED, endingByStatus, type Status } from './status.js';

interface ServerCall extends Settled {
  headers: IncomingHttpHeaders;
  /** Anyone can send any path, so only a known one names a span. */
  isKnown: boolean;
}

const SERVER_FAULTS = [
  'UNKNOWN',
  'DEADLINE_EXCEEDED',
  'UNIMPLEMENTED',
  'INTERNAL',
  'UNAVAILABLE',
  'DATA_LOSS',
];

const methodOf = ({ headers }: ServerCall): string => nameOf(headers[':path']?.slice(1)) ?? '';

const SERVER: SpanRule<ServerCall> = {
  kind: 'SERVER',
  name: (call) => (call.isKnown ? methodOf(call) : 'grpc'),
  attributes: (call) => ({
    ...rpcAttributes(
      'grpc',
      call.isKnown ? methodOf(call) : '_OTHER',
      peerAt(call.headers[':authority'] ?? ''),
    ),
    'rpc.method_original': call.isKnown ? undefined : methodOf(call),
  }),
  extractFrom: ({ headers }) => headers,
  ...endingByStatus((name) => SERVER_FAULTS.includes(name)),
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

export function onStream(
  server: { handlers: Map<unknown, unknown> },
  args: unknown[],
  tools: Tools,
): Call | undefined {
  // Later versions put a list of interceptors before the arguments of Node's `stream` event.
  const [stream, headers] = args.slice(Array.isArray(args[0]) ? 1 : 0) as [
    ServerHttp2Stream,
    IncomingHttpHeaders,
  ];
  if (!isGrpc(headers)) return undefined;
  const operation = tools.start(SERVER, { headers, isKnown: server.handlers.has(headers[':path']) });
  if (!operation.hasSpan) return undefined;
  const { context } = operation;
  function endIfAnswered(): void {
    const status = statusSentOn(stream);
    if (status !== undefined) operation.settle(undefined, status);
  }
  tools.watchEvents(stream, {
    context,
    onEvent(_stream, event): void {
      // A stream with unread messages does not close. Its trailers are sent by a listener, which runs after this.
      if (event === 'wantTrailers' || event === 'finish') queueMicrotask(endIfAnswered);
      else if (event === 'aborted' || event === 'close')
        operation.settle(undefined, statusSentOn(stream) ?? CANCELLED);
    },
  });
  return { context, threw: (error) => operation.settle(error) };
}
