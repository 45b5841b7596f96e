// The life of one request over `node:http`: its response, and whether it ends in a failure.

import type { ClientRequest, IncomingMessage } from 'node:http';
import type { Context } from '@opentelemetry/api';
import { safeGet } from '../../runtime/safe-get.js';
import { type EventWatcher, watchEvents } from '../engine/contexts.js';
import type { ClientCall } from './client-call.js';
import { isGivenUp, runningTimeOut, TIMED_OUT } from './giving-up.js';

/** Node's words for a connection that closed too early, whoever closed it. */
const HANG_UPS: unknown[] = ['socket hang up', 'aborted'];

const responseHeader = (response: IncomingMessage, name: string): unknown => response.headers[name];

export class ClientWatcher implements EventWatcher {
  readonly context: Context;
  private response: IncomingMessage | undefined = undefined;
  private timeOut: object | undefined = undefined;
  private hasGivenUp = false;

  constructor(
    readonly call: ClientCall,
    private readonly request: ClientRequest,
  ) {
    this.context = call.parent;
    watchEvents(request, this);
  }

  onEvent(emitter: object, event: string | symbol, argument: unknown): void {
    if (event === 'timeout') this.noteQuiet();
    else if (event === 'error') this.end(argument);
    else if (event === 'close') this.end(this.response?.errored);
    else if (event === 'end') this.call.end();
    else if (emitter !== this.request) return;
    else if (event === 'response') this.watchResponse(argument as IncomingMessage);
    else if (event === 'upgrade' || event === 'connect') this.noteResponse(argument as IncomingMessage).end();
  }

  /** For a call of `destroy()`. `request.destroyed` does not tell who gave up: Node also sets it when the socket is taken away. */
  noteGivingUp(): void {
    if (this.request.destroyed || this.response?.complete || !this.call.isWatched) return;
    this.hasGivenUp = true;
    this.timeOut ??= runningTimeOut();
  }

  /** A `timeout` event only says that the socket is quiet. It is a time-out when somebody hangs up for it. */
  private noteQuiet(): void {
    if (this.timeOut !== undefined) return;
    this.timeOut = TIMED_OUT;
    setImmediate(() => {
      if (!this.request.destroyed && !this.request.socket?.destroyed) this.timeOut = undefined;
    });
  }

  private end(error: unknown): void {
    if (this.response === undefined) this.noteRequestHeaders();
    const timeOut = this.response?.complete ? undefined : this.timeOut;
    if (!error || isGivenUp(error)) this.call.end(timeOut);
    else if (!HANG_UPS.includes(safeGet(error, 'message'))) this.call.end(error);
    else this.call.end(timeOut ?? (this.hasGivenUp ? undefined : error));
  }

  /** Only once they are final. The text also has those that were given as an array. */
  private noteRequestHeaders(): void {
    if (!this.call.isWatched) return;
    const sent = safeGet(this.request, '_header');
    this.call.noteHeaders('request', typeof sent === 'string' ? sent : this.request.getHeaders());
  }

  private noteResponse(response: IncomingMessage): ClientCall {
    this.noteRequestHeaders();
    this.call.noteHeaders('response', response.rawHeaders);
    this.call.noteResponse(response.statusCode, response, responseHeader);
    this.call.noteConnection(response.socket, response.httpVersion);
    return this.call;
  }

  private watchResponse(response: IncomingMessage): void {
    this.response = response;
    this.noteResponse(response);
    watchEvents(response, this);
    // A response that the app never reads does not end, though it has all arrived.
    setImmediate(() => response.complete && this.call.end()).unref?.();
  }
}
