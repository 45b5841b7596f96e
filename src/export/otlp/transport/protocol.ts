// What differs between OTLP over HTTP and over gRPC. The rest of the exporter is the same for both.

import type { ProxyInUse } from './proxy.js';
import type { HttpResponse, Message, Reply, Transport } from './transport.js';
import type { Verdict } from './verdict.js';

/** How a worker thread sends, once this thread's event loop has stopped for good. */
export interface WorkerClient {
  /**
   * An expression for a function `(route, message, answer, fail)` that sends one request. It is source text, and
   * not a file or a stringified function, so that bundlers and minifiers leave it working.
   */
  readonly source: string;
  /** Where the request goes, as data that can be cloned. The worker may add the trusted `ca` to `socketOptions`. */
  route(): { socketOptions: object };
}

export interface Protocol {
  readonly transport: Transport;
  /** Undefined when the user's own agent or `fetch` sends. */
  readonly workerClient: WorkerClient | undefined;
  /** What to send, from the user's headers and the spans as they are encoded and compressed. */
  wrap(message: Message): Message;
  /** The reason may hold secrets that the collector echoed. */
  judge(reply: Reply): Verdict;
  proxy(): ProxyInUse | undefined;
  /** The likely causes of a request that went through no proxy, and got no answer. */
  connectionHints(reason: string): (string | undefined)[];
  /** The likely cause of a refusal. */
  responseHint(response: HttpResponse): string | undefined;
}
