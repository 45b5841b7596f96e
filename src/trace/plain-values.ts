// The arrays and objects in every span, made without literals. Once V8 has seen a literal's objects wait in a
// queue, it may put all its later ones in the old generation, and a span then costs up to a third more.
import type { Attributes, SpanContext, SpanStatus, SpanStatusCode, TraceState } from '@opentelemetry/api';

const ATTRIBUTE_SLOTS = 13;
/** V8 fixes the size of a constructor's objects by its first seven. */
const SIZING_INSTANCES = 7;

export function arrayOf<Items extends unknown[]>(...items: Items): Items {
  return items;
}

/** A constructor of objects that no code can tell from literals. */
function plain<T, Args extends unknown[]>(fill: (this: T, ...args: Args) => void): new (...args: Args) => T {
  fill.prototype = Object.prototype;
  return fill as unknown as new (
    ...args: Args
  ) => T;
}

/** `{}` has room for four keys, and is copied for each three more. */
function withRoom(Empty: new () => Attributes): new () => Attributes {
  const full = new Empty();
  for (let slot = 0; slot < ATTRIBUTE_SLOTS; slot++) full[`slot${slot}`] = 0;
  for (let count = 0; count < SIZING_INSTANCES; count++) new Empty();
  return Empty;
}

export const RoomyAttributes = /* @__PURE__ */ withRoom(
  /* @__PURE__ */ plain(function (this: Attributes) {}),
);

export const PlainStatus = /* @__PURE__ */ plain(function (this: SpanStatus, code: SpanStatusCode) {
  this.code = code;
});

export const PlainSpanContext = /* @__PURE__ */ plain(function (
  this: SpanContext,
  traceId: string,
  spanId: string,
  traceFlags: number,
  traceState: TraceState | undefined,
) {
  this.traceId = traceId;
  this.spanId = spanId;
  this.traceFlags = traceFlags;
  this.traceState = traceState;
});
