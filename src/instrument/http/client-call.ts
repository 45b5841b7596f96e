// One outgoing request, through any client.

import { SpanKind } from '@opentelemetry/api';
import { boundError } from '../../masking/error.js';
import { maskTarget, maskUrl } from '../../masking/url.js';
import type { TraceSpan } from '../../model/span.js';
import { remembering } from '../../runtime/recent-map.js';
import { ownText } from '../../runtime/text.js';
import { activeFields } from '../../scope/active.js';
import type { FieldContext } from '../../scope/context.js';
import { currentWork } from '../../scope/current-work.js';
import { capturing } from '../../trace/capturing.js';
import { endQuietly, markFailed, markStatusFailed } from '../../trace/failure.js';
import { RoomyAttributes } from '../../trace/plain-values.js';
import { clientDurations } from '../engine/durations.js';
import { headersFor } from '../engine/trace-context.js';
import type { Tracer } from '../engine/tracer.js';
import type { SpanDescription } from '../library.js';
import { isIgnoredUrl, settings } from '../settings.js';
import {
  bracketed,
  defaultPortOf,
  knownMethod,
  MAX_NAME_LENGTH,
  splitAuthority,
  userAgentOf,
} from './conventions.js';
import { failureTypeOf, isGivenUp } from './giving-up.js';
import { captureHeaders, type HeaderSource } from './header-capture.js';
import { awaitsRedirects, isRedirect, noteRedirect, takeResendCount } from './redirects.js';
import type { Connection } from './server-call.js';
import { type HeaderAccess, type TraceHeaders, writeTraceHeaders } from './trace-headers.js';

export interface OutgoingRequest {
  method: string;
  /** Such as `https://example.com:8443`. */
  origin: string;
  /** The path and query, or a whole URL when it goes to a proxy. */
  target: string;
  userAgent: unknown;
  /** The host that the connection goes to, where a `Host` header may have put another into `origin`. */
  destination?: string | undefined;
}

function isIgnored({ origin, target, destination }: OutgoingRequest): boolean {
  const url = target.startsWith('/') ? origin + target : target.includes('://') ? target : origin;
  return isIgnoredUrl(url, destination && bracketed(destination));
}

const serverAt = /* @__PURE__ */ remembering(MAX_NAME_LENGTH, (origin) => {
  const [authority = ''] = origin.slice(origin.indexOf('//') + 2).split('/', 1);
  const { host, port } = splitAuthority(authority);
  return { host, port: port ?? defaultPortOf(origin) };
});

/** The server that the request names, which through a proxy is not the one that the connection goes to. */
function serverOf({ origin, target }: OutgoingRequest): Readonly<{ host: string; port: number }> {
  return serverAt((target.startsWith('/') ? undefined : maskTarget(target).origin) ?? origin);
}

const CLIENT_SPAN = {
  describe(request: OutgoingRequest): SpanDescription {
    const { method, origin, target } = request;
    const { host, port } = serverOf(request);
    const known = knownMethod(method);
    const userAgent = userAgentOf(request.userAgent);
    const attributes = new RoomyAttributes();
    attributes['http.request.method'] = known;
    if (known !== method) attributes['http.request.method_original'] = ownText(method, MAX_NAME_LENGTH);
    attributes['url.full'] = maskUrl(origin, target);
    attributes['server.address'] = host;
    attributes['server.port'] = port;
    if (userAgent !== undefined) attributes['user_agent.original'] = userAgent;
    return { name: known === method ? method : 'HTTP', attributes, _isOwn: true };
  },
};

export class ClientCall {
  private readonly span: TraceSpan;
  private readonly isRecorded: boolean;
  private readonly startedAt = clientDurations.start();
  private status: number | undefined = undefined;
  private httpVersion: string | undefined = undefined;
  private resendCount = 0;
  private isOver = false;

  private constructor(
    tracer: Tracer,
    readonly parent: FieldContext,
    private readonly request: OutgoingRequest,
  ) {
    this.span = tracer.startDescribed(CLIENT_SPAN, request, SpanKind.CLIENT, parent);
    this.isRecorded = this.span.isRecording();
    if (!this.isRecorded || !awaitsRedirects()) return;
    this.resendCount = takeResendCount(parent.span?.spanContext().spanId, request);
    if (this.resendCount > 0) this.span.setAttribute('http.request.resend_count', this.resendCount);
  }

  /** Whether a span or the histogram still waits to hear how it ends. */
  get isWatched(): boolean {
    return !this.isOver && (this.startedAt !== undefined || this.isRecorded);
  }

  /** Undefined for a request that is not to be traced, such as our own export. */
  static start(tracer: Tracer, request: OutgoingRequest, parent = activeFields()): ClientCall | undefined {
    if (parent.suppressed === true || (settings.ignoreOutgoing !== undefined && isIgnored(request)))
      return undefined;
    return new ClientCall(tracer, currentWork(parent), request);
  }

  /** Writes the trace headers, unless the host is not to get them. Returns what the propagator gave. */
  inject<Request>(outgoing: Request, access: HeaderAccess<Request>): TraceHeaders {
    const { request } = this;
    capturing.requests?.add(outgoing as object, this.span);
    const context = this.span === this.parent.span ? this.parent : this.parent.withSpan(this.span);
    const headers = headersFor(context, () => [request.destination ?? serverOf(request).host]);
    writeTraceHeaders(headers, outgoing, access, request.target);
    return headers;
  }

  noteHeaders(side: 'request' | 'response', headers: HeaderSource | undefined): void {
    if (settings.captureHeaders !== undefined)
      captureHeaders(this.span, side, headers, settings.captureHeaders);
  }

  noteConnection(socket: Connection | null | undefined, httpVersion: string): void {
    this.httpVersion = httpVersion;
    if (!this.isRecorded) return;
    this.span.setAttribute('network.peer.address', socket?.remoteAddress);
    this.span.setAttribute('network.peer.port', socket?.remotePort);
    this.span.setAttribute('network.protocol.version', httpVersion);
  }

  noteResponse<Response>(
    status: number | undefined,
    response: Response,
    headerOf: (response: Response, name: string) => unknown,
  ): void {
    this.status = status;
    if (!this.isRecorded) return;
    this.span.setAttribute('http.response.status_code', status);
    const location = status !== undefined && isRedirect(status) ? headerOf(response, 'location') : undefined;
    if (location !== undefined)
      noteRedirect(
        this.parent.span?.spanContext().spanId,
        this.request,
        String(location),
        this.resendCount + 1,
      );
  }

  /** `error` is what broke the request, if anything did. Only the first call counts. `at` is a `monotonicNow()`. */
  end(error?: unknown, at?: number): void {
    if (this.isOver) return;
    this.isOver = true;
    const { span, status, startedAt } = this;
    let errorType: string | undefined;
    if (error && !isGivenUp(error)) {
      errorType = failureTypeOf(error);
      if (span.isRecording()) {
        span.setAttribute('error.type', errorType);
        markFailed(span, boundError(error));
      }
    } else if (status !== undefined && status >= 400) {
      errorType = String(status);
      markStatusFailed(span, errorType);
    }
    if (this.isRecorded) endQuietly(span, at);
    if (startedAt === undefined) return;
    const { host, port } = serverOf(this.request);
    const attributes = {
      'http.request.method': knownMethod(this.request.method),
      'server.address': host,
      'server.port': port,
      'http.response.status_code': status,
      'network.protocol.version': this.httpVersion,
      'error.type': errorType,
    };
    clientDurations.record(startedAt, attributes, this.parent.withSpan(span), at);
  }
}
