// A framework that makes spans of its own would repeat the request's server span beside ours. Here its spans come to lie
// under ours, which takes their route and their errors.
import { type Attributes, type Context, SpanKind, SpanStatusCode } from '@opentelemetry/api';
import { isThrownAnswer } from '../../host/thrown-answer.js';
import type { SpanOptions, Tracer, TraceSpan } from '../../model/span.js';
import { type Adopter, otherTracing } from '../../provider/other-tracing.js';
import { attached } from '../../runtime/attached.js';
import { replaceMethod } from '../../runtime/replace-method.js';
import { toFieldContext } from '../../scope/context.js';
import { validIdsOf } from '../../scope/parent-ids.js';
import type { LibraryTracer } from '../library.js';
import type { TracedRequest } from './routes.js';
import { activeRpcMetadata, type RpcMetadata, withRpcMetadata } from './rpc-metadata.js';

/** How to read the spans that a framework makes itself. */
export interface OwnSpans {
  /** The name under which it asks for its tracer. */
  scope: string;
  /** The request's route, if a span that starts with these attributes tells it. The latest counts. */
  route(attributes: Attributes): string | undefined;
  /** True for a span that is to be left out, such as one that repeats ours of a `fetch`. A second server span always is. */
  skip?(attributes: Attributes, isInTrace: boolean): boolean;
  /** The attributes that are removed, since they may quote a URL or an error. The request's span has those, masked. */
  omit?: RegExp;
}

type Recorded = Partial<Error> & { digest?: unknown };
type SpanData = TraceSpan & { attributes: Attributes; status: { code: SpanStatusCode } };

const MAX_REQUESTS = 1000;

const latestErrors = /* @__PURE__ */ attached<TracedRequest, Recorded>();

/** A framework may render a failing page several times, or record a plain copy of an error on each span that it passes. */
function errorIn(recorded: unknown, request: TracedRequest): unknown {
  if (typeof recorded !== 'object' || recorded === null) return recorded;
  const { name, message, stack, digest } = recorded as Recorded;
  const latest = latestErrors.get(request);
  if (latest?.name === name && latest?.message === message) return latest ?? recorded;
  // React puts an error with the same digest, and no text of the app's, in the place of a server component's.
  if (digest !== undefined && latest?.digest === digest) return latest;
  const error = recorded.constructor === Object ? { constructor: { name }, name, message, stack } : recorded;
  latestErrors.set(request, error as Recorded);
  return error;
}

class SpanAdopter implements Adopter {
  /** By their spans' ids, while they last. */
  private readonly requests = new Map<string | undefined, RpcMetadata>();

  constructor(
    private readonly tracer: LibraryTracer,
    private readonly own: OwnSpans,
  ) {}

  /** A framework extracts its parent from the request's headers again. It may have written our span there. */
  contextFor(parent: Context): Context {
    const fields = toFieldContext(parent);
    const ids = validIdsOf(fields.span);
    if (ids !== undefined && ids.isRemote !== true) return parent;
    const metadata = activeRpcMetadata() ?? this.requests.get(ids?.spanId);
    return metadata?.own === undefined ? parent : withRpcMetadata(fields, metadata);
  }

  startSpan(start: Tracer['startSpan'], name: string, options: SpanOptions, parent: Context): TraceSpan {
    const metadata = activeRpcMetadata(parent);
    const request = metadata?.own as TracedRequest | undefined;
    const attributes = (options.attributes ?? {}) as Attributes;
    const isForRequest = request !== undefined && options.kind === SpanKind.SERVER;
    let isLeftOut = isForRequest;
    this.tracer.guard(() => {
      isLeftOut ||=
        this.own.skip?.(attributes, validIdsOf(toFieldContext(parent).span) !== undefined) === true;
      const route = request && this.own.route(attributes);
      if (route !== undefined) request?.setRoute(route);
    });
    const span = start(name, isLeftOut ? { recording: false } : options, parent);
    if (metadata === undefined || request === undefined) return span;
    if (isForRequest) this.remember(span.spanContext().spanId, metadata);
    if (isForRequest || !isLeftOut) this.watch(span, request);
    return span;
  }

  private remember(spanId: string, metadata: RpcMetadata): void {
    const { requests } = this;
    requests.set(spanId, metadata);
    (metadata.own as TracedRequest).beforeEnd(() => requests.delete(spanId));
    // A request whose caller has left is over already, and calls no listener.
    if (requests.size > MAX_REQUESTS) requests.delete(requests.keys().next().value);
  }

  private watch(span: TraceSpan, request: TracedRequest): void {
    const { recordException, end } = span;
    let isAnswered = false;
    replaceMethod(span, 'recordException', (...args: Parameters<TraceSpan['recordException']>) => {
      isAnswered = isThrownAnswer(args[0]);
      if (isAnswered) return;
      this.tracer.guard(() => request.noteError(errorIn(args[0], request)));
      recordException.apply(span, args);
    });
    if (!span.isRecording()) return;
    replaceMethod(span, 'end', (...args: Parameters<TraceSpan['end']>) => {
      const { attributes } = span as SpanData;
      for (const key of Object.keys(attributes))
        if (this.own.omit?.test(key) || (isAnswered && key === 'error.type')) delete attributes[key];
      if (isAnswered) (span as SpanData).status = { code: SpanStatusCode.UNSET };
      end.apply(span, args);
    });
  }
}

/**
 * For the `setUp` of a web framework that makes spans of its own. A request then keeps one server span, with the
 * framework's spans under it, and with their route and their errors.
 */
export function adoptSpans(tracer: LibraryTracer, own: OwnSpans): void {
  tracer.whileOn(() => {
    otherTracing.adopters.set(own.scope, new SpanAdopter(tracer, own));
    return () => otherTracing.adopters.delete(own.scope);
  });
}
