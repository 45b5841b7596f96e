// A WebSocket's handshake, another upgrade, or a CONNECT. Node hands the app the socket, and announces nothing.

import type { IncomingMessage } from 'node:http';
import type { Duplex } from 'node:stream';
import { guarded } from '../../diagnostics/warn.js';
import { retireFrame } from '../../scope/active.js';
import { SUPPRESSED_CONTEXT } from '../../scope/context.js';
import { Frame } from '../../scope/stack.js';
import type { Tracer } from '../engine/tracer.js';
import type { IncomingRequest, OutgoingResponse } from '../options.js';
import { isIgnored, ServerCall } from './server-call.js';
import { hasPeerLeft, RawAnswer, watchAnswer } from './server-socket.js';

class UpgradeCall extends ServerCall {
  private answer = new RawAnswer('');

  constructor(
    tracer: Tracer,
    private readonly request: IncomingMessage,
    private readonly socket: Duplex,
  ) {
    super(tracer, request, request, request.socket, request.httpVersion);
  }

  finish(answer: RawAnswer | undefined): void {
    if (answer !== undefined) {
      this.answer = answer;
      this.end(answer.statusCode || undefined, 'complete');
    } else if (this.hasCallerLeft()) this.end(undefined, 'callerLeft');
    else {
      if (this.socket.errored) this.noteError(this.socket.errored);
      this.end(undefined, 'aborted');
    }
  }

  protected hasCallerLeft(): boolean {
    return hasPeerLeft(this.socket);
  }

  protected sentHeaders(): string {
    return this.answer.head;
  }

  protected messages(): [IncomingRequest, OutgoingResponse] {
    return [this.request, this.answer];
  }
}

/**
 * Returns the frame for the request's listeners. It is retired with the handshake, so that the timers and messages
 * of a connection that lasts for hours are not in this trace.
 */
export function startUpgrade(tracer: Tracer, request: IncomingMessage, socket: Duplex): Frame {
  let call = isIgnored(request) ? undefined : new UpgradeCall(tracer, request, socket);
  const frame = new Frame(call?.context ?? SUPPRESSED_CONTEXT, true);
  function finish(answer: RawAnswer | undefined): void {
    socket.off('end', onGone).off('close', onGone);
    retireFrame(frame, undefined);
    guarded('Ending the span of an upgrade', () => call?.finish(answer));
    call = undefined;
  }
  const onGone = (): void => finish(undefined);
  socket.on('end', onGone).on('close', onGone);
  // A tick later, so that what the app does as it accepts the connection still belongs to the request.
  watchAnswer(socket, (answer) => process.nextTick(finish, answer));
  return frame;
}
