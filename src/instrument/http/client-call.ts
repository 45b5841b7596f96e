// One outgoing request, through any client.

import { type Attributes, SpanKind, type TextMapSetter } from '@opentelemetry/api';
import { warnFault } from '../../diagnostics/warn.js';
import { boundError } from '../../masking/error.js';
import { maskTarget, maskUrl } from '../../masking/url.js';
import type { TraceSpan } from '../../model/span.js';
import { currentPropagator } from '../../propagation/functions.js';
import { safeGet } from '../../runtime/safe-get.js';
import { ownText } from '../../runtime/text.js';
import { matchesText, type TextPattern } from '../../runtime/text-pattern.js';
import { activeFields } from '../../scope/active.js';
import type { FieldContext } from '../../scope/context.js';
import { endQuietly, errorTypeOf, markFailed, markStatusFailed } from '../../trace/failure.js';
import type { SpanDescription } from '../engine/library-tracer.js';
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
import type { Connection } from './server-call.js';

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

/** A request that its caller gave up on purpose has not failed. One that it gave up for lack of time has. */
export function isAbort(error: unknown): boolean {
  // `abort('reason')` reports the reason itself.
  if (typeof error !== 'object') return true;
  return (
    safeGet(error, 'name') === 'AbortError' && safeGet(safeGet(error, 'cause'), 'name') !== 'TimeoutError'
  );
}

/** The server that the request names, which through a proxy is not the one that the connection goes to. */
function serverOf({ origin, target }: OutgoingRequest): { host: string; port: number } {
  const named = (target.startsWith('/') ? undefined : maskTarget(target).origin) ?? origin;
  const { host, port } = splitAuthority(
    named
      .slice(named.indexOf('//') + 2)
      .split('/', 1)
      .join(),
  );
  return { host, port: port ?? defaultPortOf(named) };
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
  private isOver = false;

  private constructor(
    private readonly toolkit: Toolkit,
    readonly parent: FieldContext,
    private readonly request: OutgoingRequest,
  ) {
    this.span = toolkit.tracer.startDescribed(DESCRIPTION, request, SpanKind.CLIENT, parent);
  }

  /** Undefined for a request that is not to be traced, such as our own export. */
  static start(toolkit: Toolkit, request: OutgoingRequest): ClientCall | undefined {
    const parent = activeFields();
    if (parent.suppressed === true || isIgnoredUrl(request, toolkit.options)) return undefined;
    return new ClientCall(toolkit, parent, request);
  }

  /** Writes the trace headers, unless the host is not to get them. */
  inject<Carrier>(carrier: Carrier, setter: TextMapSetter<Carrier>): void {
    const { request } = this;
    const isListed = (pattern: TextPattern): boolean =>
      matchesText(pattern, request.destination ?? serverOf(request).host);
    if (this.toolkit.options.propagateTo?.some(isListed) === false) return;
    try {
      currentPropagator().inject(this.parent.withSpan(this.span), carrier, setter);
    } catch (error) {
      warnFault("A propagator's inject()", error);
    }
  }

  noteConnection(socket: Connection | null | undefined, httpVersion: string): void {
    if (!this.span.isRecording()) return;
    this.span.setAttribute('network.peer.address', socket?.remoteAddress);
    this.span.setAttribute('network.peer.port', socket?.remotePort);
    this.span.setAttribute('network.protocol.version', httpVersion);
  }

  noteStatus(status: number | undefined): void {
    this.status = status;
    this.span.setAttribute('http.response.status_code', status);
  }

  /** `error` is what broke the request, if anything did. Only the first call counts. `at` is a `monotonicNow()`. */
  end(error?: unknown, at?: number): void {
    if (this.isOver) return;
    this.isOver = true;
    const { span, status, startedAt } = this;
    let errorType: string | undefined;
    if (error && !isAbort(error)) {
      errorType = errorTypeOf(error);
      markFailed(span, boundError(error));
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
      'error.type': errorType,
    };
    durations.record(startedAt, attributes, this.parent.withSpan(span), at);
  }
}
