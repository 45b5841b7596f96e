// One incoming request, under any version of HTTP.

import { type Attributes, type Context, SpanKind } from '@opentelemetry/api';
import { catchRejection, warnFault } from '../../diagnostics/warn.js';
import { boundError, maskByRoute } from '../../masking/error.js';
import { isSecretRoute } from '../../masking/parts.js';
import { maskRefusal, type SpanData } from '../../masking/span.js';
import type { TraceSpan } from '../../model/span.js';
import { PLAIN_ACCESS } from '../../propagation/carrier.js';
import { extractWith } from '../../propagation/functions.js';
import { remembering } from '../../runtime/recent-map.js';
import { SERVER_CALL } from '../../runtime/shared-keys.js';
import { copyText } from '../../runtime/text.js';
import { matchesText } from '../../runtime/text-pattern.js';
import { runInContext } from '../../scope/active.js';
import { toFieldContext } from '../../scope/context.js';
import { endQuietly, errorTypeOf, markFailed, markStatusFailed } from '../../trace/failure.js';
import { serverDurations } from '../engine/durations.js';
import type { Tracer } from '../engine/tracer.js';
import type { IncomingRequest, OutgoingResponse } from '../options.js';
import { settings } from '../settings.js';
import { knownMethod, MAX_NAME_LENGTH, spanNameOf } from './conventions.js';
import { recordHandlerError } from './handler-error.js';
import { captureHeaders, type HeaderSource } from './header-capture.js';
import { type OwnRequest, requests } from './routes.js';
import { OwnRpcMetadata, type RpcMetadata, withRpcMetadata } from './rpc-metadata.js';
import { type Connection, SERVER_SPAN, schemeOf } from './server-attributes.js';

export type { Connection };

/** Whether the response was sent whole, or else who cut it short. The server's two reasons are also `error.type`s. */
export type Ending = 'complete' | 'callerLeft' | 'timeout' | 'aborted';

interface Measure {
  startedAt: number;
  scheme: string;
  version: string;
}

export function isIgnored(request: IncomingRequest): boolean {
  const { ignoreIncoming } = settings;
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

/** With its spans' names by their methods. One text for all is cheaper to keep, to weigh and to encode. */
const factsOfRoute = /* @__PURE__ */ remembering(MAX_NAME_LENGTH, (route) => ({
  isSecret: isSecretRoute(route),
  names: {} as Record<string, string>,
}));

function routeOn(span: TraceSpan): unknown {
  return (span as { attributes?: Attributes }).attributes?.['http.route'];
}

function warnOfDescribing(error: unknown): void {
  warnFault('describeRequest()', error);
}

export abstract class ServerCall implements OwnRequest {
  readonly span: TraceSpan;
  readonly context: Context;
  protected isOver = false;
  private readonly metadata: RpcMetadata;
  private readonly method: string;
  /** Only while durations are measured. */
  private readonly measure: Measure | undefined;
  /** The name that we gave the span last. Any other is the app's, and stays. */
  private name: string;
  /** Likewise for `http.route`, as the span has stored it. */
  private storedRoute: unknown = undefined;
  /** What a framework's description said last. An official instrumentation may leave another in the metadata. */
  private route: string | undefined = undefined;
  private endListeners: (() => void)[] | undefined = undefined;
  private failure: { error: unknown; followsHangUp: boolean } | undefined = undefined;

  /** `carrier` is the object by which frameworks will know the request. */
  constructor(
    private readonly tracer: Tracer,
    readonly carrier: object,
    request: IncomingRequest & { rawHeaders?: string[] | undefined },
    connection: Connection | undefined,
    version: string,
  ) {
    const arrival = { request, connection, version };
    const startedAt = serverDurations.start();
    this.measure = startedAt === undefined ? undefined : { startedAt, scheme: schemeOf(arrival), version };
    this.method = request.method ?? 'GET';
    this.name = spanNameOf(this.method);
    // Never the active context, which is that of the connection.
    const parent = toFieldContext(extractWith(PLAIN_ACCESS, request.headers));
    const span = tracer.startDescribed(SERVER_SPAN, arrival, SpanKind.SERVER, parent);
    if (!span.isRecording()) span.updateName(this.name);
    else if (settings.captureHeaders)
      captureHeaders(span, 'request', request.rawHeaders ?? request.headers, settings.captureHeaders);
    this.span = span;
    this.metadata = new OwnRpcMetadata(span, this);
    this.context = withRpcMetadata(parent, this.metadata);
    (carrier as Record<symbol, unknown>)[SERVER_CALL] = this;
    requests.latest = this;
  }

  protected abstract hasCallerLeft(): boolean;
  protected abstract sentHeaders(): HeaderSource | undefined;
  /** What `describeRequest` gets. */
  protected abstract messages(): [IncomingRequest, OutgoingResponse];

  setRoute(route: string): void {
    this.metadata.route = route;
    if (route === this.route) return;
    this.route = route;
    this.showRoute(route);
  }

  clearRoute(): void {
    const { span } = this;
    this.metadata.route = undefined;
    this.route = undefined;
    if (routeOn(span) !== this.storedRoute) return;
    Reflect.deleteProperty((span as { attributes?: Attributes }).attributes ?? {}, 'http.route');
    this.storedRoute = undefined;
    if (span.name !== this.name) return;
    this.name = spanNameOf(this.method);
    span.updateName(this.name);
  }

  /** Whether it is a failure depends on the status that the request ends with, and the last error is then the cause. */
  noteError(error: unknown): void {
    if (this.failure === undefined || this.failure.error !== error)
      this.failure = { error, followsHangUp: this.hasCallerLeft() };
    recordHandlerError(this.span, error);
  }

  beforeEnd(listener: () => void): void {
    if (this.endListeners === undefined) this.endListeners = [listener];
    else this.endListeners.push(listener);
  }

  disregardRoute(pattern: string): void {
    const { span } = this;
    if (this.route === undefined || routeOn(span) !== pattern) return;
    this.storedRoute = pattern;
    if (span.name.endsWith(` ${pattern}`)) this.name = span.name;
    this.showRoute(this.route);
  }

  /** `status` is undefined when none was sent. */
  protected end(status: number | undefined, ending: Ending): void {
    if (this.isOver) return;
    this.isOver = true;
    if (requests.latest === this) requests.latest = undefined;
    const { span } = this;
    try {
      span.setAttribute('http.response.status_code', status);
      const route = this.settleRoute();
      const isFine = ending === 'complete' && status !== undefined && status < 500;
      const errorType = isFine ? undefined : this.settleFailure(status, ending);
      if (settings.captureHeaders && span.isRecording())
        captureHeaders(span, 'response', this.sentHeaders(), settings.captureHeaders);
      if (settings.describeRequest && span.isRecording()) this.letAppDescribe();
      // Our provider does this by itself, and another SDK's does not.
      if (this.failure !== undefined) maskRefusal(span as SpanData);
      if (this.measure !== undefined) this.recordDuration(this.measure, route, status, errorType);
    } finally {
      // The context may outlive the request by far, and must not keep it alive.
      this.metadata.own = null;
      endQuietly(span);
    }
  }

  /** Returns the route that the span has now, which is the app's own if it has set one. */
  private showRoute(ours: string | undefined): string | undefined {
    const { span } = this;
    const stored = routeOn(span);
    const isApps = stored !== this.storedRoute && typeof stored === 'string';
    const route = isApps ? stored : ours;
    if (route === undefined) return undefined;
    const facts = factsOfRoute(route);
    if (facts.isSecret) maskByRoute(span, route);
    if (!isApps) {
      span.setAttribute('http.route', route);
      this.storedRoute = routeOn(span);
    }
    if (span.name === this.name) {
      const method = spanNameOf(this.method);
      facts.names[method] ??= copyText(`${method} ${route}`);
      this.name = facts.names[method];
      span.updateName(this.name);
    }
    return route;
  }

  private settleRoute(): string | undefined {
    const { metadata } = this;
    const left =
      typeof metadata.route === 'string' && metadata.route !== this.route ? metadata.route : undefined;
    if (this.endListeners !== undefined)
      for (const listener of this.endListeners) this.tracer.guard(listener);
    const route = metadata.hasInnerRequest ? (this.route ?? left) : (left ?? this.route);
    const isShown = route === this.route && routeOn(this.span) === this.storedRoute;
    return isShown ? route : this.showRoute(route);
  }

  /** Returns the `error.type` of a request that has failed. */
  private settleFailure(status: number | undefined, ending: Ending): string | undefined {
    const { failure } = this;
    const isServerError = status !== undefined && status >= 500;
    // A caller who hangs up is no failure of the server's, nor is the error that this causes in a handler.
    const isBroken = ending === 'callerLeft' ? failure?.followsHangUp === false : ending !== 'complete';
    if (!isServerError && !isBroken) return undefined;
    const errorType = failure ? errorTypeOf(failure.error) : isServerError ? String(status) : ending;
    if (failure) markFailed(this.span, boundError(failure.error));
    else markStatusFailed(this.span, errorType);
    return errorType;
  }

  private letAppDescribe(): void {
    const { span } = this;
    try {
      const describe = (): unknown => settings.describeRequest?.(span, ...this.messages());
      catchRejection(runInContext(this.context, describe, undefined), warnOfDescribing);
    } catch (error) {
      warnOfDescribing(error);
    }
  }

  private recordDuration(
    { startedAt, scheme, version }: Measure,
    route: string | undefined,
    status: number | undefined,
    errorType: string | undefined,
  ): void {
    const attributes = {
      'http.request.method': knownMethod(this.method),
      'url.scheme': scheme,
      'http.route': route,
      'http.response.status_code': status,
      'network.protocol.version': version,
      'error.type': errorType,
    };
    serverDurations.record(startedAt, attributes, this.context);
  }
}
