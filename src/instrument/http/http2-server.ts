// Incoming HTTP/2 requests, from Node 22.17.

import type { IncomingHttpHeaders, OutgoingHttpHeaders, ServerHttp2Stream } from 'node:http2';
import { guarded } from '../../diagnostics/warn.js';
import { replaceMethod } from '../../runtime/replace-method.js';
import { safeGet } from '../../runtime/safe-get.js';
import { SERVER_CALL } from '../../runtime/shared-keys.js';
import { SUPPRESSED_CONTEXT } from '../../scope/context.js';
import { type EventWatcher, watchEvents } from '../engine/contexts.js';
import type { Tracer } from '../engine/tracer.js';
import { hiddenIn } from '../engine/wrap.js';
import type { IncomingRequest, OutgoingResponse } from '../options.js';
import { HandlerContexts } from './handler-contexts.js';
import { isIgnored, ServerCall } from './server-call.js';
import { isCallersFault } from './server-socket.js';
import { isTaken } from './taken-streams.js';

const UNTRACED: EventWatcher = { context: SUPPRESSED_CONTEXT };

/** Node's events are the same whichever side resets a stream. Only the server's reset is a call on an open one. */
function noticingReset(name: 'close' | 'destroy'): (...args: unknown[]) => unknown {
  return function (this: ServerHttp2Stream, ...args: unknown[]): unknown {
    const call = safeGet(this, SERVER_CALL);
    if (!this.closed && call instanceof Http2Call)
      guarded('Tracing the reset of an HTTP/2 stream', () => call.onClosing(name, args[0]));
    return Reflect.apply(Object.getPrototypeOf(this)[name], this, args);
  };
}

const close = /* @__PURE__ */ noticingReset('close');
const destroy = /* @__PURE__ */ noticingReset('destroy');

class Http2Call extends ServerCall implements EventWatcher {
  private isReset = false;
  private hasTimedOut = false;

  constructor(
    tracer: Tracer,
    private readonly stream: ServerHttp2Stream,
    private readonly request: IncomingRequest,
  ) {
    super(tracer, stream, request, stream.session?.socket, '2');
    replaceMethod(stream, 'close', close);
    replaceMethod(stream, 'destroy', destroy);
  }

  onEvent(_stream: object, event: string | symbol): void {
    if (event === 'timeout') this.hasTimedOut = true;
    if (event !== 'close') return;
    const { aborted, rstCode } = this.stream;
    if (this.isReset) this.end(this.status(), this.hasTimedOut ? 'timeout' : 'aborted');
    else this.end(this.status(), aborted || rstCode ? 'callerLeft' : 'complete');
  }

  /** `reason` is the code that `close()` was given, or the error of `destroy()`. */
  onClosing(method: 'close' | 'destroy', reason: unknown): void {
    const { session, writableEnded, writableFinished } = this.stream;
    if (!reason && (method === 'close' ? writableEnded : writableFinished)) return;
    // Node itself closes the streams of a connection that is lost.
    const socket = session?.socket;
    if (!socket || socket.destroyed || socket.readableEnded) return;
    if (session.destroyed && isCallersFault(reason)) return;
    this.isReset = true;
    if (method === 'destroy' && reason) this.noteError(reason);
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

export function http2Server(tracer: Tracer): void {
  const handlers = new HandlerContexts(tracer);
  tracer.subscribe(
    'http2.server.stream.start',
    ({ stream, headers }: { stream: ServerHttp2Stream; headers: IncomingHttpHeaders }) => {
      const { session } = stream;
      // Streams that the server pushes have even ids, and are no requests.
      if (session === undefined || (stream.id ?? 0) % 2 === 0) return;
      const request = { method: headers[':method'], url: headers[':path'], headers };
      const isUntraced = isIgnored(request);
      if (!isUntraced && isTaken(safeGet(session, 'server'), headers)) return;
      const watcher = isUntraced ? UNTRACED : new Http2Call(tracer, stream, request);
      handlers.expect(session, stream, watcher.context);
      watchEvents(stream, watcher);
    },
  );
}
