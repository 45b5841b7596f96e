// What the ways of sending a request have in common.

import { safeGet } from '../../../runtime/safe-get.js';
import { messageOf } from '../../../runtime/text.js';
import type { SendDeadline } from '../../ticket.js';

/** A pending connect or write holds the event loop open despite `unref()`, so it may not last longer than this. */
export const STALL_MILLIS = 2000;
export const STALLED = `no progress in connecting or sending for ${STALL_MILLIS} ms`;

export interface Message {
  headers: Record<string, string>;
  /** gRPC's, to write before the body. Joining them would cost a buffer of the body's size. */
  prefix?: Uint8Array;
  body: Uint8Array;
}

export interface HttpRequest extends Message {
  /** May be called once the body has been written and will not be sent again. */
  recycle?: (() => void) | undefined;
  deadline: Pick<SendDeadline, 'isAwaited'>;
}

export interface HttpResponse {
  status: number;
  /** With the trailers of a gRPC call. */
  headers: Record<string, string | string[] | undefined>;
  /** Undefined when it was longer than allowed. */
  body: Uint8Array | undefined;
}

/** A response, or why there was none. The reason may hold secrets. */
export type Reply = HttpResponse | { failure: string; isHttp2?: boolean };

/** A request under way. After `cancel`, its callback is not called. */
export interface Sending {
  cancel(): void;
  /** Whether the whole request has left this process, or may have. */
  isWritten(): boolean;
  /** Only for a blocking request: calls the callback if the reply is in. */
  poll?(): void;
  /** With the event loop stopped: calls the callback if the reply is in. False when no reply can be read that way. */
  readAnswer?(): boolean;
}

/** How long a body may take. After that the status alone decides, or an accepted batch would be sent again. */
export function bodyTimeoutOf(timeoutMillis: number): number {
  return Math.min(timeoutMillis / 2, 1000);
}

export interface Transport {
  /** Calls `onReply` once, and never before it has returned. */
  send(request: HttpRequest, onReply: (reply: Reply) => void): Sending;
  close?(): void;
}

/** The reply for an error of the connection. */
export function failureOf(error: unknown): Reply {
  // An HTTP/2 server opens with a SETTINGS or GOAWAY frame, whose fourth byte is its type.
  const type = safeGet(safeGet(error, 'rawPacket'), 3);
  const isHttp2 = safeGet(error, 'code') === 'HPE_INVALID_CONSTANT' && (type === 4 || type === 7);
  return { failure: messageOf(error), isHttp2 };
}
