// One collector, as an exporter sees it: a body goes in, and a verdict that is safe to print comes out.

import type { SendFailure } from '../../../model/export-outcome.js';
import { builtin } from '../../../runtime/builtin.js';
import { isEdgeRuntime } from '../../../runtime/edge.js';
import { messageOf, truncate } from '../../../runtime/text.js';
import type { ExporterMetrics } from '../exporter-metrics.js';
import { RequestSize } from '../request-size.js';
import type { Settings } from '../settings.js';
import { BlockingTransport, canCrossThreads } from './blocking-transport.js';
import { FetchTransport } from './fetch-transport.js';
import type { HeaderSource } from './headers.js';
import { connectionHint, proxyHint, statusHint } from './hints.js';
import { HttpTransport, type ReadableSending } from './http-transport.js';
import { type ProxyInUse, proxyInUse, unusedProxyHint, withoutCredentials } from './proxy.js';
import type { HttpRequest, Reply, Sending, Transport } from './transport.js';
import { judge, type Verdict } from './verdict.js';

const MAX_REASON_LENGTH = 300;

function hasOnlyFetch(): boolean {
  const { navigator } = globalThis as { navigator?: { userAgent?: string } };
  return navigator?.userAgent === 'Cloudflare-Workers' || isEdgeRuntime();
}

function gzip(body: Uint8Array): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    builtin('node:zlib').gzip(body, (error, compressed) => (error ? reject(error) : resolve(compressed)));
  });
}

export class CollectorClient {
  /** For messages. Without the path and query, which may hold a token. */
  readonly origin: string;
  readonly requestSize = new RequestSize();
  private readonly url: URL;
  private readonly transport: Transport;
  private readonly blockingTransport: BlockingTransport | undefined;
  private readonly bodyHeaders: Record<string, string>;

  constructor(
    endpoint: URL,
    readonly settings: Settings,
    private readonly headers: HeaderSource,
    readonly metrics: ExporterMetrics | undefined,
  ) {
    const url = Object.assign(new URL(endpoint), { username: '', password: '' });
    const usesFetch = settings.fetch !== undefined || hasOnlyFetch();
    const canBlock = !usesFetch && settings.agent === undefined;
    this.url = url;
    this.origin = url.origin;
    this.transport = usesFetch ? new FetchTransport(url, settings) : new HttpTransport(url, settings);
    this.blockingTransport = canBlock ? new BlockingTransport(url, settings) : undefined;
    this.bodyHeaders = {
      'content-type': settings.isJson ? 'application/json' : 'application/x-protobuf',
      ...(settings.isGzip && { 'content-encoding': 'gzip' }),
    };
  }

  /** `reason`, with its likely cause when the collector was not reached. */
  explain(reason: string, stage: SendFailure['stage']): string {
    if (stage === 'answered') return reason;
    const proxy = this.proxy();
    if (proxy !== undefined) return `${reason}; ${proxyHint(proxy.origin, this.url)}`;
    const unusedProxy = this.usesOurAgent()
      ? unusedProxyHint(this.url, this.settings.agentOptions)
      : undefined;
    return [reason, connectionHint(reason, this.url), unusedProxy].filter(Boolean).join('; ');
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
    return JSON.stringify([this.url.href, this.headers.latest, this.bodyHeaders, this.settings.agentOptions]);
  }

  post(
    { body, recycle, deadline }: Omit<HttpRequest, 'headers'>,
    onVerdict: (verdict: Verdict) => void,
  ): ReadableSending {
    let sending: ReadableSending | undefined;
    let isCancelled = false;
    const send = async (): Promise<void> => {
      // Not the function's own message, which may quote the token.
      const headers = await this.headers
        .resolve()
        .catch(() => Promise.reject(new Error('the headers function failed')));
      const request = {
        headers: { ...headers, ...this.bodyHeaders },
        body: this.settings.isGzip ? await gzip(body) : body,
        recycle,
        deadline,
      };
      if (!isCancelled)
        sending = this.transport.send(request, (reply) => onVerdict(this.judge(reply, headers)));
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
      const headers = { ...this.headers.latest, ...this.bodyHeaders };
      const request = {
        headers,
        body: this.settings.isGzip ? builtin('node:zlib').gzipSync(body) : body,
      };
      return this.blockingTransport?.send(request, (reply) => onVerdict(this.judge(reply)));
    } catch {
      return undefined;
    }
  }

  close(): void {
    this.transport.close?.();
    this.blockingTransport?.close();
  }

  private usesOurAgent(): boolean {
    return this.blockingTransport !== undefined;
  }

  private proxy(): ProxyInUse | undefined {
    return this.usesOurAgent() ? proxyInUse(this.url, this.settings.agentOptions) : undefined;
  }

  private judge(reply: Reply, sent?: Record<string, string>): Verdict {
    const verdict = judge(reply, this.settings.maxResponseBytes);
    if (verdict.reason === '') return verdict;
    const proxy = this.proxy();
    const words = 'failure' in reply ? withoutCredentials(verdict.reason) : verdict.reason;
    const reason = truncate(this.headers.redact(words, sent, proxy?.secrets), MAX_REASON_LENGTH);
    const hint = 'status' in reply ? statusHint(reply.status, this.url, proxy?.origin) : undefined;
    return { ...verdict, reason: hint === undefined ? reason : `${reason}; ${hint}` };
  }
}
