// One collector, as an exporter sees it: a body goes in, and a verdict that is safe to print comes out.

import type { SendFailure } from '../../../model/export-outcome.js';
import { builtin } from '../../../runtime/builtin.js';
import { onDemand } from '../../../runtime/on-demand.js';
import { messageOf, truncate } from '../../../runtime/text.js';
import { originOf } from '../endpoint.js';
import type { ExporterMetrics } from '../exporter-metrics.js';
import { RequestSize } from '../request-size.js';
import type { Settings } from '../settings.js';
import { BlockingTransport, canCrossThreads } from './blocking-transport.js';
import type { HeaderSource } from './headers.js';
import { proxyHint } from './hints.js';
import { HttpProtocol } from './http-protocol.js';
import type { Protocol } from './protocol.js';
import { withoutCredentials } from './proxy.js';
import type { HttpRequest, Reply, Sending } from './transport.js';
import type { Verdict } from './verdict.js';

const MAX_REASON_LENGTH = 300;

function protocolFor(url: URL, settings: Settings): Protocol {
  if (settings.protocol !== 'grpc') return new HttpProtocol(url, settings);
  const { GrpcProtocol } = onDemand<typeof import('../grpc/grpc-protocol.js')>();
  return new GrpcProtocol(url, settings);
}

function gzip(body: Uint8Array): Promise<Buffer> {
  return builtin('node:util').promisify(builtin('node:zlib').gzip)(body);
}

export class CollectorClient {
  /** For messages. Without the path and query, which may hold a token. */
  readonly origin: string;
  readonly requestSize = new RequestSize();
  private readonly url: URL;
  private readonly protocol: Protocol;
  private readonly blockingTransport: BlockingTransport | undefined;

  constructor(
    endpoint: URL,
    readonly settings: Settings,
    private readonly headers: HeaderSource,
    readonly metrics: ExporterMetrics | undefined,
  ) {
    this.url = Object.assign(new URL(endpoint), { username: '', password: '' });
    this.origin = originOf(this.url);
    this.protocol = protocolFor(this.url, settings);
    const { workerClient } = this.protocol;
    this.blockingTransport = workerClient && new BlockingTransport(this.url, workerClient);
  }

  /** `reason`, with its likely cause when the collector was not reached. */
  explain(reason: string, stage: SendFailure['stage']): string {
    if (stage === 'answered') return reason;
    const proxy = this.protocol.proxy();
    if (proxy !== undefined) return `${reason}; ${proxyHint(proxy.origin, this.url)}`;
    return [reason, ...this.protocol.connectionHints(reason)].filter(Boolean).join('; ');
  }

  canBlock(): boolean {
    return (
      this.blockingTransport !== undefined &&
      this.headers.latest !== undefined &&
      canCrossThreads(this.settings.agentOptions)
    );
  }

  /** Equal for two clients, also in two threads, that would send the same requests. It holds secrets. */
  fingerprint(): string | undefined {
    if (!this.canBlock()) return undefined;
    const { protocol, isGzip, agentOptions } = this.settings;
    return JSON.stringify([this.url.href, this.headers.latest, protocol, isGzip, agentOptions]);
  }

  post(
    { body, recycle, deadline }: Omit<HttpRequest, 'headers'>,
    onVerdict: (verdict: Verdict) => void,
  ): Sending {
    let sending: Sending | undefined;
    let isCancelled = false;
    const send = async (): Promise<void> => {
      // Not the function's own message, which may quote the token.
      const headers = await this.headers
        .resolve()
        .catch(() => Promise.reject(new Error('the headers function failed')));
      const message = this.protocol.wrap({ headers, body: this.settings.isGzip ? await gzip(body) : body });
      const onReply = (reply: Reply): void => onVerdict(this.judge(reply, headers));
      if (!isCancelled) sending = this.protocol.transport.send({ ...message, recycle, deadline }, onReply);
    };
    send().catch((error) => isCancelled || onVerdict(this.judge({ failure: messageOf(error) })));
    return {
      cancel() {
        isCancelled = true;
        sending?.cancel();
      },
      isWritten: () => sending?.isWritten() ?? false,
      readAnswer: () => sending?.readAnswer?.() ?? false,
    };
  }

  /** Only when `canBlock()`. Undefined when no worker thread can be started. */
  postBlocking(body: Uint8Array, onVerdict: (verdict: Verdict) => void): Sending | undefined {
    try {
      const request = this.protocol.wrap({
        headers: this.headers.latest ?? {},
        body: this.settings.isGzip ? builtin('node:zlib').gzipSync(body) : body,
      });
      return this.blockingTransport?.send(request, (reply) => onVerdict(this.judge(reply)));
    } catch {
      return undefined;
    }
  }

  close(): void {
    this.protocol.transport.close?.();
    this.blockingTransport?.close();
  }

  private judge(reply: Reply, sent?: Record<string, string>): Verdict {
    const verdict = this.protocol.judge(reply);
    if (verdict.reason === '') return verdict;
    const proxy = this.protocol.proxy();
    const words = 'failure' in reply ? withoutCredentials(verdict.reason) : verdict.reason;
    const reason = truncate(this.headers.redact(words, sent, proxy?.secrets), MAX_REASON_LENGTH);
    const hint = 'status' in reply ? this.protocol.responseHint(reply) : undefined;
    return { ...verdict, reason: hint === undefined ? reason : `${reason}; ${hint}` };
  }
}
