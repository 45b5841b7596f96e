// Incoming HTTP/2 requests.

import type {
  Http2ServerResponse,
  Http2Session,
  IncomingHttpHeaders,
  OutgoingHttpHeaders,
  ServerHttp2Stream,
} from 'node:http2';
import type { Readable } from 'node:stream';
import type { Context } from '@opentelemetry/api';
import { builtin } from '../../runtime/builtin.js';
import { safeGet } from '../../runtime/safe-get.js';
import { SERVER_CALL } from '../../runtime/shared-keys.js';
import { SUPPRESSED_CONTEXT } from '../../scope/context.js';
import { type EventWatcher, watchEvents } from '../engine/contexts.js';
import type { Tracer } from '../engine/tracer.js';
import { hiddenIn } from '../engine/wrap.js';
import type { Call } from '../library.js';
import type { IncomingRequest, OutgoingResponse } from '../options.js';
import { HandlerContexts } from './handler-contexts.js';
import { watchClosing } from './http2-sessions.js';
import { isIgnored, ServerCall } from './server-call.js';
import { isTaken } from './taken-streams.js';

const UNTRACED: EventWatcher = { context: SUPPRESSED_CONTEXT };

class Http2Call extends ServerCall implements EventWatcher {
  /** The stream that is piped into the response. Frameworks break off at its error, and tell nobody. */
  body: Readable | undefined = undefined;
  private isReset = false;
  private hasTimedOut = false;

  constructor(
    tracer: Tracer,
    private readonly stream: ServerHttp2Stream,
    private readonly request: IncomingRequest,
  ) {
    super(tracer, stream, request, stream.session?.socket, '2');
    watchClosing(stream, (method, reason) => this.onClosing(method, reason));
  }

  onEvent(_stream: object, event: string | symbol, argument: unknown): void {
    if (event === 'pipe') this.body = argument as Readable;
    if (event === 'timeout') this.hasTimedOut = true;
    if (event !== 'close') return;
    const { aborted, rstCode } = this.stream;
    if (this.isReset) this.end(this.status(), this.hasTimedOut ? 'timeout' : 'aborted');
    else this.end(this.status(), aborted || rstCode ? 'callerLeft' : 'complete');
  }

  private onClosing(method: 'close' | 'destroy', reason: unknown): void {
    const { writableEnded, writableFinished } = this.stream;
    if (!reason && (method === 'close' ? writableEnded : writableFinished)) return;
    this.isReset = true;
    const error = (method === 'destroy' && reason) || this.body?.errored;
    if (error) this.noteError(error);
  }

  protected hasCallerLeft(): boolean {
    return this.stream.closed && !this.isReset;
  }

  protected sentHeaders(): OutgoingHttpHeaders | undefined {
    return this.stream.sentHeaders;
  }

  protected messages(): [IncomingRequest, OutgoingResponse] {
    const { stream } = this;
    const plain: OutgoingResponse = {
      statusCode: this.status() ?? 0,
      headersSent: stream.headersSent,
      getHeader: (name) =>
        Object.entries(this.sentHeaders() ?? {}).find(
          ([key]) => key.toLowerCase() === name.toLowerCase(),
        )?.[1],
    };
    // The compatibility API may have made the two for the stream.
    return [
      (hiddenIn(stream, 'request') as IncomingRequest | undefined) ?? this.request,
      (hiddenIn(stream, 'response') as OutgoingResponse | undefined) ?? plain,
    ];
  }

  private status(): number | undefined {
    return Number(this.sentHeaders()?.[':status']) || undefined;
  }
}

/** Returns what to do with each session that a server makes. */
export function http2Server(tracer: Tracer): (session: Http2Session) => void {
  function start(
    session: object,
    stream: ServerHttp2Stream,
    headers: IncomingHttpHeaders,
  ): Context | undefined {
    const request = { method: headers[':method'], url: headers[':path'], headers };
    const isUntraced = isIgnored(request);
    if (!isUntraced && isTaken(safeGet(session, 'server'), headers)) return undefined;
    const watcher = isUntraced ? UNTRACED : new Http2Call(tracer, stream, request);
    watchEvents(stream, watcher);
    return watcher.context;
  }
  // Before Node 22.17 no channel announces a stream.
  const handlers = new HandlerContexts(tracer, (session, [event, stream, headers]) =>
    event === 'stream'
      ? start(session, stream as ServerHttp2Stream, headers as IncomingHttpHeaders)
      : undefined,
  );
  tracer.subscribe(
    'http2.server.stream.start',
    ({ stream, headers }: { stream: ServerHttp2Stream; headers: IncomingHttpHeaders }) => {
      const { session } = stream;
      // Streams that the server pushes have even ids, and are no requests.
      const context = session && (stream.id ?? 0) % 2 === 1 && start(session, stream, headers);
      if (context) handlers.expect(session, stream, context);
    },
  );
  let watchesPipes = false;
  return (session) => {
    handlers.watch(session);
    if (watchesPipes) return;
    watchesPipes = true;
    tracer.wrapWhileOn(builtin('node:http2').Http2ServerResponse.prototype, 'emit', notePipe);
  };
}

/** The response of the compatibility API does not pass the event on to its stream. */
function notePipe({ self, args: [event, body] }: Call<Http2ServerResponse>): void {
  const call = event === 'pipe' && safeGet(self.stream, SERVER_CALL);
  if (call instanceof Http2Call) call.body = body as Readable;
}
