// Incoming HTTP/2 requests, from Node 22.17.
import type { IncomingHttpHeaders, ServerHttp2Stream } from 'node:http2';
import { SUPPRESSED_CONTEXT } from '../../scope/context.js';
import type { Toolkit } from '../toolkit.js';
import { isIgnored, ServerCall } from './server-call.js';
import { HandlerContexts, watchEvents } from './watch-events.js';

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
        onEvent(_stream, event): void {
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
