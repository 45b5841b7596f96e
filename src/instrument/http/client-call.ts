// One outgoing request, through any client.

import { type Attributes, SpanKind } from '@opentelemetry/api';
import { warnFault } from '../../diagnostics/warn.js';
import { boundError } from '../../masking/error.js';
import { maskTarget, maskUrl } from '../../masking/url.js';
import type { TraceSpan } from '../../model/span.js';
import { remembering } from '../../runtime/recent-map.js';
import { ownText } from '../../runtime/text.js';
import { activeFields } from '../../scope/active.js';
import type { FieldContext } from '../../scope/context.js';
import { capturing } from '../../trace/capturing.js';
import { endQuietly, markFailed, markStatusFailed } from '../../trace/failure.js';
import type { SpanDescription } from '../engine/library-tracer.js';
import { headersFor } from '../engine/message-context.js';
import { contextToSend } from '../engine/recipients.js';
import type { Toolkit } from '../engine/toolkit.js';
import type { InstrumentOptions } from '../options.js';
import {
  bracketed,
  DurationHistogram,
  defaultPortOf,
  knownMethod,
  MAX_NAME_LENGTH,
  spanNameOf,
  splitAuthority,
  userAgentOf,
} from './conventions.js';
import { failureTypeOf, isCancellation } from './giving-up.js';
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

const durations = /* @__PURE__ */ new DurationHistogram('client');

function isIgnoredUrl(
  { origin, target, destination }: OutgoingRequest,
  { ignoreOutgoing }: InstrumentOptions,
): boolean {
  if (ignoreOutgoing === undefined) return false;
  try {
    const url = new URL(target.startsWith('/') ? origin + target : target, origin);
    if (destination !== undefined) url.hostname = bracketed(destination);
    return ignoreOutgoing(url) === true;
  } catch (error) {
    warnFault('ignoreOutgoing()', error);
    return false;
  }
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

const DESCRIPTION: SpanDescription<OutgoingRequest> = {
  name: ({ method }) => spanNameOf(method),
  attributes(request): Attributes {
    const { method, origin, target, userAgent } = request;
    const { host, port } = serverOf(request);
    const known = knownMethod(method);
    return {
      'http.request.method': known,
      'http.request.method_original': known === method ? undefined : ownText(method, MAX_NAME_LENGTH),
      'url.full': maskUrl(origin, target),
      'server.address': host,
      'server.port': port,
      'user_agent.original': userAgentOf(userAgent),
    };
  },
};

export class ClientCall {
  private readonly span: TraceSpan;
  private readonly startedAt = durations.start();
  private status: number | undefined = undefined;
  private httpVersion: string | undefined = undefined;
  private resendCount = 0;
  private isOver = false;

  private constructor(
    private readonly toolkit: Toolkit,
    readonly parent: FieldContext,
    private readonly request: OutgoingRequest,
  ) {
    this.span = toolkit.tracer.startDescribed(DESCRIPTION, request, SpanKind.CLIENT, parent);
    if (!this.span.isRecording() || !awaitsRedirects()) return;
    this.resendCount = takeResendCount(parent.span?.spanContext().spanId, request);
    if (this.resendCount > 0) this.span.setAttribute('http.request.resend_count', this.resendCount);
  }

  /** Whether a span or the histogram still waits to hear how it ends. */
  get isWatched(): boolean {
    return !this.isOver && (this.startedAt !== undefined || this.span.isRecording());
  }

  /** Undefined for a request that is not to be traced, such as our own export. */
  static start(toolkit: Toolkit, request: OutgoingRequest, parent = activeFields()): ClientCall | undefined {
    if (parent.suppressed === true || isIgnoredUrl(request, toolkit.options)) return undefined;
    return new ClientCall(toolkit, parent, request);
  }

  /** Writes the trace headers, unless the host is not to get them. Returns what the propagator gave. */
  inject<Request>(outgoing: Request, access: HeaderAccess<Request>): TraceHeaders {
    const { request } = this;
    capturing.requests?.add(outgoing as object, this.span);
    const hosts = (): string[] => [request.destination ?? serverOf(request).host];
    const context = contextToSend(this.parent.withSpan(this.span), hosts, this.toolkit.options.propagateTo);
    if (context === undefined) return {};
    const headers = headersFor(context);
    writeTraceHeaders(headers, outgoing, access, request.target);
    return headers;
  }

  noteHeaders(side: 'request' | 'response', headers: HeaderSource | undefined): void {
    captureHeaders(this.span, side, headers, this.toolkit.options);
  }

  noteConnection(socket: Connection | null | undefined, httpVersion: string): void {
    this.httpVersion = httpVersion;
    if (!this.span.isRecording()) return;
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
    if (!this.span.isRecording()) return;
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
    if (error && !isCancellation(error)) {
      errorType = failureTypeOf(error);
      if (span.isRecording()) {
        span.setAttribute('error.type', errorType);
        markFailed(span, boundError(error));
      }
    } else if (status !== undefined && status >= 400) {
      errorType = String(status);
      markStatusFailed(span, errorType);
    }
    endQuietly(span, at);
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
    durations.record(startedAt, attributes, this.parent.withSpan(span), at);
  }
}
