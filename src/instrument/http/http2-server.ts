// Incoming HTTP/2 requests, from Node 22.17.
import type { IncomingHttpHeaders, ServerHttp2Stream } from 'node:http2';
import { SUPPRESSED_CONTEXT } from '../../scope/context.js';
import { errorTypeOf } from '../../trace/failure.js';
import type { Toolkit } from '../engine/toolkit.js';
import { watchEvents } from '../engine/watch-events.js';
import { HandlerContexts } from './handler-contexts.js';
import { isIgnored, ServerCall } from './server-call.js';

export function http2Server(toolkit: Toolkit): void {
  const handlers = new HandlerContexts(toolkit);
  toolkit.subscribe(
    'http2.server.stream.start',
    ({ stream, headers }: { stream: ServerHttp2Stream; headers: IncomingHttpHeaders }) => {
      const { session } = stream;
      // Streams that the server pushes have even ids, and are no requests.
      if (session === undefined || (stream.id ?? 0) % 2 === 0) return;
      const request = { method: headers[':method'], url: headers[':path'], headers };
      const call = isIgnored(request, toolkit.options)
        ? undefined
        : new ServerCall(toolkit.tracer, stream, request, session.socket, '2');
      const context = call?.context ?? SUPPRESSED_CONTEXT;
      handlers.expect(session, stream, context);
      watchEvents(stream, {
        context,
        onEvent(_stream, event, error): void {
          // Node's own errors here say that the caller has reset the stream or closed the session.
          if (event === 'error' && !/^(?:ERR_HTTP2_|ECONNRESET|EPIPE)/.test(errorTypeOf(error)))
            call?.noteError(error);
          if (event === 'close')
            call?.end(
              Number(stream.sentHeaders?.[':status']) || undefined,
              !stream.aborted && !stream.rstCode,
            );
        },
      });
    },
  );
}
