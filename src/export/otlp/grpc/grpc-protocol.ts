// OTLP over gRPC: one unary method, over `node:http2`. This folder is loaded only when that protocol is chosen.

import type { Settings } from '../settings.js';
import { refusedHint, TOKEN_HINT } from '../transport/hints.js';
import type { Protocol, WorkerClient } from '../transport/protocol.js';
import { describeProxy, type ProxyInUse, unusedProxyHint } from '../transport/proxy.js';
import type { HttpResponse, Message, Reply } from '../transport/transport.js';
import { headerOf, type Verdict } from '../transport/verdict.js';
import { prefixOf } from './frame.js';
import { GrpcTransport } from './grpc-transport.js';
import { proxyFor, routeTo } from './route.js';
import { codeOf, judgeCall } from './status.js';
import { WORKER_SOURCE } from './worker-source.js';

const METHOD = '/opentelemetry.proto.collector.trace.v1.TraceService/Export';
/** HTTP/2 forbids the first ones, and the others are the call's own. */
const RESERVED = /^(?:connection|keep-alive|proxy-connection|upgrade|http2-settings|host|grpc-encoding)$/;
/** The header has room for eight digits. */
const MAX_TIMEOUT_MILLIS = 99_999_999;

function grpcConnectionHint(reason: string, url: URL): string | undefined {
  if (url.port === '4318' || /Protocol error|no application protocol/.test(reason))
    return 'that port does not seem to speak gRPC, which is usually on 4317, while OTLP over HTTP is on 4318';
  if (
    url.protocol === 'https:' &&
    /wrong version number|packet length too long|before secure TLS/.test(reason)
  )
    return 'that port may not speak TLS: write http:// before the endpoint, or leave the scheme out and set OTEL_EXPORTER_OTLP_INSECURE=true';
  return refusedHint(reason);
}

function grpcStatusHint(response: HttpResponse): string | undefined {
  if (response.body === undefined) return undefined;
  const code = codeOf(response);
  if (code === 'UNAUTHENTICATED' || code === 'PERMISSION_DENIED') return TOKEN_HINT;
  if (code === undefined && [401, 403].includes(response.status)) return TOKEN_HINT;
  if (code === 'UNIMPLEMENTED' && /compress|encoding/i.test(headerOf(response, 'grpc-message')))
    return 'it takes no gzip: see OTEL_EXPORTER_OTLP_COMPRESSION';
  const isOtherService =
    code === undefined ? [200, 404, 405, 415].includes(response.status) : code === 'UNIMPLEMENTED';
  return isOtherService
    ? 'no receiver of traces over gRPC seems to be there: check the host and the port'
    : undefined;
}

export class GrpcProtocol implements Protocol {
  readonly transport: GrpcTransport;
  readonly workerClient: WorkerClient;
  private readonly callHeaders: Message['headers'];

  constructor(
    private readonly url: URL,
    private readonly settings: Settings,
  ) {
    const { isGzip, timeoutMillis, agentOptions, maxResponseBytes } = settings;
    this.transport = new GrpcTransport(url, settings);
    this.workerClient = {
      source: WORKER_SOURCE,
      route: () => ({ ...routeTo(url, agentOptions), maxResponseBytes }),
    };
    this.callHeaders = {
      ':method': 'POST',
      ':path': METHOD,
      'content-type': 'application/grpc',
      te: 'trailers',
      'grpc-accept-encoding': 'gzip',
      ...(isGzip && { 'grpc-encoding': 'gzip' }),
      ...(timeoutMillis <= MAX_TIMEOUT_MILLIS && { 'grpc-timeout': `${Math.ceil(timeoutMillis)}m` }),
    };
  }

  wrap({ headers: given, body }: Message): Message {
    const metadata = Object.fromEntries(Object.entries(given).filter(([name]) => !RESERVED.test(name)));
    return {
      headers: { ...metadata, ...(given.host && { ':authority': given.host }), ...this.callHeaders },
      prefix: prefixOf(body, this.settings.isGzip),
      body,
    };
  }

  judge(reply: Reply): Verdict {
    return judgeCall(reply, this.settings.maxResponseBytes);
  }

  proxy(): ProxyInUse | undefined {
    const proxy = proxyFor(this.url, this.settings.agentOptions);
    return proxy !== undefined && URL.canParse(proxy) ? describeProxy(new URL(proxy)) : undefined;
  }

  connectionHints(reason: string): (string | undefined)[] {
    return [grpcConnectionHint(reason, this.url), unusedProxyHint(this.url, this.settings)];
  }

  responseHint(response: HttpResponse): string | undefined {
    return grpcStatusHint(response);
  }
}
