import type { Agent } from 'node:http';
import type { AgentOptions } from 'node:https';
import type { MeterProvider } from '@opentelemetry/api';

/** Makes the agent for `'http:'` or `'https:'`. It is called once. */
export type AgentFactory = (protocol: string) => Agent | Promise<Agent>;

/** The part of `fetch` that the exporter uses. */
export type Fetch = (
  url: string,
  init: {
    method: 'POST';
    headers: Record<string, string>;
    body: Uint8Array<ArrayBuffer>;
    signal: AbortSignal;
    redirect: 'manual';
  },
) => Promise<Response>;

/** Where and how spans are sent. What is left out comes from the `OTEL_EXPORTER_OTLP_*` variables. */
export interface OTLPTraceExporterOptions {
  /**
   * The full URL, used as it is; `user:password@` becomes basic authentication. Default: `http://localhost:4318/v1/traces`.
   *
   * For gRPC it has no path, and may be `host:port` or `unix:///path`. Default: `http://localhost:4317`.
   */
  url?: string | URL;
  /**
   * Merged over those from the variables. A function is called for each request, so tokens can rotate.
   *
   * It is first called right after construction, so that an early crash has headers too.
   */
  headers?: Record<string, string> | (() => Record<string, string> | Promise<Record<string, string>>);
  /** `'grpc'` takes no `agent`, no `fetch` and no factory of agents. Default: `'http/protobuf'`. */
  protocol?: 'http/protobuf' | 'http/json' | 'grpc';
  /** Default: `'none'`. */
  compression?: 'gzip' | 'none';
  /** How long one request may take; 0 means no limit. Default: 10,000. */
  timeoutMillis?: number;
  /** Whether connections are reused. Default: true. */
  keepAlive?: boolean;
  /** The most connections at once over HTTP; gRPC shares one. Default: no limit. */
  concurrencyLimit?: number;
  /**
   * Options for our connections, such as `ca`, `cert` and `key`, over those from the variables; or a factory for your agent.
   *
   * A factory, or options that hold a function or a `secureContext`, cannot be used at an abrupt exit.
   */
  httpAgentOptions?: AgentOptions | AgentFactory;
  /** Your own agent, as for a proxy. It cannot be used at an abrupt exit. */
  agent?: Agent;
  /** Your own `fetch`, in place of `node:http`. The TLS settings do not apply to it, and it cannot be used at an abrupt exit. */
  fetch?: Fetch;
  /** A product name to put before ours in `User-Agent`. */
  userAgent?: string;
  /** The largest request, before compression. Requests are filled to about 4 MiB, but one span may be more. Default: 64 MiB. */
  maxRequestBytes?: number;
  /** The largest response, after decompression; a larger one fails the export. Default: 4 MiB. */
  maxResponseBytes?: number;
  /** Gets the `otel.sdk.exporter.span.*` metrics. */
  selfObsMeterProvider?: MeterProvider;
}
