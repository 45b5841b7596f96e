// What the three ways of sending a request have in common.

export interface HttpRequest {
  headers: Record<string, string>;
  body: Uint8Array;
  /** May be called once the body has been written and will not be sent again. */
  recycle?: (() => void) | undefined;
  /** Whether the process stays open for it. */
  keepsAlive: boolean;
}

export interface HttpResponse {
  status: number;
  headers: Record<string, string | string[] | undefined>;
  /** Undefined when it was longer than allowed. */
  body: Uint8Array | undefined;
}

/** A response, or why there was none. The reason may hold secrets. */
export type Reply = HttpResponse | { failure: string };

/** A request under way. After `cancel`, its callback is not called. */
export interface Sending {
  cancel(): void;
  /** Only for a blocking request: calls the callback if the reply is in. */
  poll?(): void;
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
