// What only the socket tells about an HTTP/1 request: who closed it, and an answer that was written straight to it.

import type { Duplex } from 'node:stream';
import { guarded } from '../../diagnostics/warn.js';
import { replaceMethod } from '../../runtime/replace-method.js';
import { errorTypeOf } from '../../trace/failure.js';
import type { OutgoingResponse } from '../options.js';

const MAX_HEAD_LENGTH = 16_384;
const CALLERS_FAULT = /^(?:ECONN|EPIPE|ETIMEDOUT|EHOSTUNREACH|ENETUNREACH|EPROTO|HPE_|ERR_SSL_|ERR_HTTP2_)/;

/** Whether an error of a connection says that the caller is gone, or has broken the protocol. */
export function isCallersFault(error: unknown): boolean {
  return CALLERS_FAULT.test(errorTypeOf(error));
}

/** `ownError` is one that the app has destroyed the socket with, which may come from another connection. */
export function hasPeerLeft(socket: Duplex, ownError?: unknown): boolean {
  return socket.readableEnded || (socket.errored !== ownError && isCallersFault(socket.errored));
}

/** The head of a response that no `ServerResponse` has sent. */
export class RawAnswer implements OutgoingResponse {
  /** 0 when the text is not HTTP. */
  readonly statusCode: number;
  readonly headersSent: boolean;
  readonly head: string;

  constructor(text: string) {
    this.statusCode = Number(/^HTTP\/1\.[01] (\d{3})/.exec(text)?.[1] ?? 0);
    this.headersSent = this.statusCode > 0;
    this.head = this.headersSent ? text.split('\r\n\r\n', 1).join() : '';
  }

  getHeader(name: string): string | undefined {
    const start = `${name.toLowerCase()}:`;
    const line = this.head.split('\r\n').find((one) => one.toLowerCase().startsWith(start));
    return line?.slice(start.length).trim();
  }
}

function startOf(chunk: unknown): string {
  if (typeof chunk === 'string') return chunk.slice(0, MAX_HEAD_LENGTH);
  if (!ArrayBuffer.isView(chunk)) return '';
  const length = Math.min(chunk.byteLength, MAX_HEAD_LENGTH);
  return Buffer.from(chunk.buffer, chunk.byteOffset, length).toString('latin1');
}

/** Tells of the next answer on `socket`, other than an interim one, and then leaves the socket as it was. */
export function watchAnswer(socket: Duplex, onAnswer: (answer: RawAnswer) => void): void {
  let isWatching = true;
  function look(chunk: unknown): void {
    const text = startOf(chunk);
    if (text === '' || /^HTTP\/1\.1 10[023]/.test(text)) return;
    isWatching = false;
    for (const restore of restorers.reverse()) restore();
    onAnswer(new RawAnswer(text));
  }
  const restorers = (['write', 'end'] as const).map((name) => {
    const own = Object.getOwnPropertyDescriptor(socket, name);
    const original = socket[name];
    function watching(this: Duplex, ...args: unknown[]): unknown {
      if (isWatching) guarded('Reading an answer on a socket', () => look(args[0]));
      return Reflect.apply(original, this, args);
    }
    replaceMethod(socket, name, watching);
    return (): void => {
      if (socket[name] !== watching) return;
      if (own) Object.defineProperty(socket, name, own);
      else Reflect.deleteProperty(socket, name);
    };
  });
}
