// Finding who sent a request that came from this process without trace headers, as `propagateTo` may demand.
import type { Attributes, Span, SpanContext } from '@opentelemetry/api';
import { builtin } from '../runtime/builtin.js';

interface Sent {
  /** A request of `node:http` has its socket. That of `fetch` is announced. */
  socket?: { localAddress?: string; localPort?: number } | null;
}

const SENDING = 'undici:client:sendHeaders';

/** The requests that were sent while a capture was under way. */
export class LocalRequests {
  private readonly requests = new Map<object, { span: Span; sent: Sent }>();

  constructor() {
    builtin('node:diagnostics_channel').subscribe(SENDING, this.noteSocket);
  }

  add(request: object, span: Span): void {
    this.requests.set(request, { span, sent: request });
  }

  /** The client span that is waiting at the other end of the connection which a server span's attributes name. */
  senderOf(attributes: Attributes | undefined): SpanContext | undefined {
    const port = attributes?.['network.peer.port'];
    if (port === undefined) return undefined;
    // A server that listens on IPv6 too sees an IPv4 address with a prefix.
    const address = String(attributes?.['network.peer.address']).replace(/^::ffff:/, '');
    let sender: Span | undefined;
    for (const [request, { span, sent }] of this.requests) {
      if (!span.isRecording()) this.requests.delete(request);
      else if (sent.socket?.localPort === port && sent.socket.localAddress === address) sender = span;
    }
    return sender?.spanContext();
  }

  stop(): void {
    builtin('node:diagnostics_channel').unsubscribe(SENDING, this.noteSocket);
  }

  private readonly noteSocket = (event: unknown): void => {
    const entry = this.requests.get((event as { request: object }).request);
    if (entry !== undefined) entry.sent = event as Sent;
  };
}
