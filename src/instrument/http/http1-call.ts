// An HTTP/1 request that has a `ServerResponse`, and how it ends.

import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import type { Readable } from 'node:stream';
import type { EventWatcher } from '../engine/contexts.js';
import type { Tracer } from '../engine/tracer.js';
import type { IncomingRequest, OutgoingResponse } from '../options.js';
import type { HeaderSource } from './header-capture.js';
import { type Queued, queueOf } from './pipelining.js';
import { type Ending, ServerCall } from './server-call.js';
import { hasPeerLeft, isCallersFault, type RawAnswer, watchAnswer } from './server-socket.js';

export class Http1Call extends ServerCall implements EventWatcher, Queued {
  private queue: Set<Queued> | undefined = undefined;
  /** What the connection was waiting for when it was idle for too long. */
  private timedOutOn: 'handler' | 'reader' | undefined = undefined;
  private clientError: unknown = undefined;
  /** Node also calls a response finished that was ended after its socket had gone, but then emits no `finish`. */
  private isSent = false;
  /** The stream that is piped into the response. Frameworks break off at its error, and tell nobody. */
  private body: Readable | undefined = undefined;
  /** An answer that was written past the response. */
  private rawAnswer: RawAnswer | undefined = undefined;

  constructor(
    tracer: Tracer,
    private readonly request: IncomingMessage,
    private readonly response: ServerResponse,
    private readonly socket: Socket,
    isPipelined: boolean,
  ) {
    super(tracer, request, request, socket, request.httpVersion);
    if (isPipelined) this.queue = queueOf(socket).add(this);
    else if (request.headers.upgrade !== undefined) this.expectHandshake();
  }

  onEvent(emitter: object, event: string | symbol, argument: unknown): void {
    if (emitter !== this.response) return;
    if (event === 'close') this.finish();
    else if (event === 'finish') this.isSent = true;
    else if (event === 'pipe') this.body = argument as Readable;
    else if (event === 'timeout') this.timedOutOn = this.response.writableEnded ? 'reader' : 'handler';
  }

  /** Node, or the app's listener, is about to answer on the socket itself, as with 408 at the `requestTimeout`. */
  onClientError(error: unknown): void {
    if (this.clientError !== undefined) return;
    this.clientError = error;
    if (this.response.headersSent || this.socket.readableEnded || !this.socket.writable) return;
    watchAnswer(this.socket, (answer) => {
      this.rawAnswer = answer;
    });
  }

  finish(): void {
    const { response, rawAnswer } = this;
    this.queue?.delete(this);
    if (this.isOver) return;
    const ending = this.ending();
    if (ending === 'aborted' || ending === 'timeout') {
      const error =
        response.errored ??
        this.clientError ??
        (ending === 'aborted' && (this.body?.errored ?? this.socket.errored));
      if (error) this.noteError(error);
    }
    this.end(rawAnswer?.statusCode || (response.headersSent ? response.statusCode : undefined), ending);
  }

  protected hasCallerLeft(): boolean {
    const { clientError } = this;
    const { errored } = this.response;
    if (clientError === undefined || clientError === errored) return hasPeerLeft(this.socket, errored);
    return isCallersFault(clientError);
  }

  protected sentHeaders(): HeaderSource | undefined {
    // Only this text has the headers that were given to `writeHead()` alone.
    const { _header: head } = this.response as { _header?: unknown };
    if (this.rawAnswer) return this.rawAnswer.head;
    if (typeof head === 'string') return head;
    return this.response.headersSent ? this.response.getHeaders() : undefined;
  }

  protected messages(): [IncomingRequest, OutgoingResponse] {
    return [this.request, this.response];
  }

  private ending(): Ending {
    // Node also calls a response finished when the socket has dropped what was left of it.
    const isDropped = this.timedOutOn === 'reader' && this.socket.destroyed;
    if (this.isSent && this.response.writableFinished && !isDropped) return 'complete';
    if (this.hasCallerLeft()) return 'callerLeft';
    return this.timedOutOn ? 'timeout' : 'aborted';
  }

  /** On a server with no `upgrade` listener, an ordinary handler may take the socket over. */
  private expectHandshake(): void {
    watchAnswer(this.socket, (answer) => {
      if (answer.statusCode !== 101) return;
      this.rawAnswer = answer;
      this.end(101, 'complete');
    });
  }
}
