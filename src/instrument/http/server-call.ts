// One incoming request, under any version of HTTP.

import { type Attributes, type Context, SpanKind } from '@opentelemetry/api';
import { warnFault } from '../../diagnostics/warn.js';
import { boundError, maskError } from '../../masking/error.js';
import { maskTarget } from '../../masking/url.js';
import type { TraceSpan } from '../../model/span.js';
import { extract } from '../../propagation/functions.js';
import { processWide } from '../../runtime/process-wide.js';
import { safeGet } from '../../runtime/safe-get.js';
import { SERVER_CALL } from '../../runtime/shared-keys.js';
import { messageOf } from '../../runtime/text.js';
import { matchesText } from '../../runtime/text-pattern.js';
import { activeContext } from '../../scope/active.js';
import { toFieldContext } from '../../scope/context.js';
import { endQuietly, errorTypeOf, markFailed, markStatusFailed, recordOnce } from '../../trace/failure.js';
import type { Undo } from '../engine/channels.js';
import type { LibraryTracer, SpanDescription } from '../engine/library-tracer.js';
import type { RoutedCall } from '../library.js';
import type { IncomingRequest, InstrumentOptions } from '../options.js';
import {
  DurationHistogram,
  defaultPortOf,
  knownMethod,
  spanNameOf,
  splitAuthority,
  userAgentOf,
} from './conventions.js';

/** Where the official instrumentations keep the request's span, and leave its route. */
const RPC_METADATA_KEY = Symbol.for('OpenTelemetry SDK Context Key RPC_METADATA');
const RPC_TYPE_HTTP = 'http';

interface RpcMetadata {
  type: string;
  span: TraceSpan;
  route?: string | undefined;
  isOurs?: true;
}

export interface Connection {
  encrypted?: boolean;
  remoteAddress?: string | undefined;
  remotePort?: number | undefined;
}

interface Arrival {
  call: ServerCall;
  request: IncomingRequest;
  connection: Connection | undefined;
}

const durations = /* @__PURE__ */ new DurationHistogram('server');
const endHooks = /* @__PURE__ */ processWide('server-call-hooks', () => new Set<(request: object) => void>());

/** For a framework that announces no route. */
export function beforeServerCallEnds(hook: (request: object) => void): Undo {
  endHooks.add(hook);
  return () => endHooks.delete(hook);
}

function recordHandlerError(span: TraceSpan, error: unknown): void {
  // `JSON.parse` quotes the text that it fails on, which here is the request's body.
  if (/is not valid JSON$|^JSON Parse error/.test(messageOf(error))) maskError(error, span);
  if (span.isRecording()) recordOnce(span, boundError(error));
}

/** Ours for `request`, or else the one that the official HTTP instrumentation has made active. */
export function serverCallOf(request: object): RoutedCall | undefined {
  const own = (safeGet(request, SERVER_CALL) ?? safeGet(safeGet(request, 'stream'), SERVER_CALL)) as
    | RoutedCall
    | undefined;
  if (own !== undefined) return own;
  const metadata = activeContext().getValue(RPC_METADATA_KEY) as RpcMetadata | undefined;
  // Ours would be that of another request, whose handler has made this one up, as Fastify's `inject()` does.
  if (metadata?.type !== RPC_TYPE_HTTP || metadata.isOurs) return undefined;
  return {
    setRoute: (route) => Object.assign(metadata, { route }),
    noteError: (error) => recordHandlerError(metadata.span, error),
  };
}

export function isIgnored(request: IncomingRequest, { ignoreIncoming }: InstrumentOptions): boolean {
  if (ignoreIncoming === undefined) return false;
  try {
    if (typeof ignoreIncoming === 'function') return ignoreIncoming(request) === true;
    const path = (request.url ?? '').split('?', 1).join();
    return ignoreIncoming.some((pattern) => matchesText(pattern, path));
  } catch (error) {
    warnFault('ignoreIncoming()', error);
    return false;
  }
}

export class ServerCall implements RoutedCall {
  private static readonly DESCRIPTION: SpanDescription<Arrival> = {
    name: ({ call }) => call.name,
    attributes({ call, request: { method = 'GET', url = '', headers }, connection }): Attributes {
      const { path, query } = maskTarget(url);
      const authority = headers.host ?? headers[':authority'];
      const server = typeof authority === 'string' ? splitAuthority(authority) : undefined;
      return {
        'http.request.method': call.method,
        'http.request.method_original': call.method === method ? undefined : method,
        'url.scheme': call.scheme,
        'url.path': path,
        'url.query': query,
        'server.address': server?.host,
        'server.port': server && (server.port ?? defaultPortOf(call.scheme)),
        'client.address': connection?.remoteAddress,
        'network.peer.address': connection?.remoteAddress,
        'network.peer.port': connection?.remotePort,
        'network.protocol.version': call.version,
        'user_agent.original': userAgentOf(headers['user-agent']),
      };
    },
  };

  readonly context: Context;
  private readonly metadata: RpcMetadata;
  private readonly method: string;
  private readonly scheme: string;
  private readonly startedAt = durations.start();
  /** The name that we gave the span last. Any other is the app's, and stays. */
  private name: string;
  /** An official instrumentation may leave another in the metadata. */
  private appliedRoute: string | undefined = undefined;
  private failure: { error: unknown } | undefined = undefined;
  private isOver = false;

  /** `carrier` is the object by which frameworks will know the request. */
  constructor(
    tracer: LibraryTracer,
    private readonly carrier: object,
    request: IncomingRequest,
    connection: Connection | undefined,
    private readonly version: string,
  ) {
    const { method = 'GET' } = request;
    this.method = knownMethod(method);
    this.scheme = connection?.encrypted ? 'https' : 'http';
    this.name = spanNameOf(method);
    // Never the active context, which is that of the connection.
    const parent = toFieldContext(extract(request.headers));
    const span = tracer.startDescribed(
      ServerCall.DESCRIPTION,
      { call: this, request, connection },
      SpanKind.SERVER,
      parent,
    );
    if (!span.isRecording()) span.updateName(this.name);
    this.metadata = { type: RPC_TYPE_HTTP, span, route: undefined, isOurs: true };
    this.context = parent.withSpan(span).setValue(RPC_METADATA_KEY, this.metadata);
    (carrier as Record<symbol, unknown>)[SERVER_CALL] = this;
  }

  setRoute(route: string): void {
    const { span } = this.metadata;
    this.metadata.route = route;
    this.appliedRoute = route;
    span.setAttribute('http.route', route);
    if (span.name !== this.name) return;
    this.name = `${spanNameOf(this.method)} ${route}`;
    span.updateName(this.name);
  }

  /** Whether it is a failure depends on the status that the request ends with, and the last error is then the cause. */
  noteError(error: unknown): void {
    this.failure = { error };
    recordHandlerError(this.metadata.span, error);
  }

  /** `status` is undefined when none was sent, and `isComplete` false when the response was cut short. */
  end(status: number | undefined, isComplete: boolean): void {
    if (this.isOver) return;
    this.isOver = true;
    try {
      for (const hook of endHooks) hook(this.carrier);
      this.describeEnd(status, isComplete);
    } finally {
      endQuietly(this.metadata.span);
    }
  }

  private describeEnd(status: number | undefined, isComplete: boolean): void {
    const { failure, metadata, startedAt } = this;
    const { span, route } = metadata;
    if (typeof route === 'string' && route !== this.appliedRoute) this.setRoute(route);
    span.setAttribute('http.response.status_code', status);
    // A caller who hangs up is no failure of the server's.
    const hasFailed = (status !== undefined && status >= 500) || (failure !== undefined && !isComplete);
    const errorType = hasFailed ? (failure ? errorTypeOf(failure.error) : String(status)) : undefined;
    if (hasFailed && failure) markFailed(span, boundError(failure.error));
    else if (hasFailed) markStatusFailed(span, errorType as string);
    if (startedAt === undefined) return;
    const attributes = {
      'http.request.method': this.method,
      'url.scheme': this.scheme,
      'http.route': route,
      'http.response.status_code': status,
      'network.protocol.version': this.version,
      'error.type': errorType,
    };
    durations.record(startedAt, attributes, this.context);
  }
}
