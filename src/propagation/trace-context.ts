import type {
  Context,
  SpanContext,
  TextMapGetter,
  TextMapPropagator,
  TextMapSetter,
} from '@opentelemetry/api';
import { note } from '../diagnostics/warn.js';
import { copyText } from '../runtime/text.js';
import { idPattern } from '../scope/parent-ids.js';
import { MAX_HEADER_LENGTH, readHeader, trimSpace, writeHeader } from './carrier.js';
import { outgoingSpanContext, withRemoteParent } from './remote-parent.js';
import { TraceState, toTraceStateHeader } from './trace-state.js';

const LENGTH = 55;
// A later version may append fields. A comma there is a second header, and two are not to be trusted.
const TRACEPARENT = /* @__PURE__ */ new RegExp(
  `^(?!ff)[0-9a-f][0-9a-f]-${idPattern(32)}-${idPattern(16)}-[0-9a-f][0-9a-f](?:$|(?<!^00.{53})-[^,]*$)`,
);
/** By the two defined flags, sampled and random; the others must go out as zero. */
const FLAG_SUFFIXES = ['-00', '-01', '-02', '-03'];

function digitAt(hex: string, index: number): number {
  const code = hex.charCodeAt(index);
  return code > 57 ? code - 87 : code - 48;
}

function parseTraceparent(header: string): SpanContext | undefined {
  if (header.length > MAX_HEADER_LENGTH) return undefined;
  const trimmed = header.length === LENGTH ? header : trimSpace(header);
  if (!TRACEPARENT.test(trimmed)) return undefined;
  // The ids are slices, and must not keep a long header alive.
  const text = header.length === LENGTH ? header : copyText(trimmed.slice(0, LENGTH));
  // No literal, since V8 would learn from queued spans to put its objects in the old generation.
  const parent = {} as SpanContext;
  parent.traceId = text.slice(3, 35);
  parent.spanId = text.slice(36, 52);
  parent.traceFlags = (digitAt(text, 53) << 4) | digitAt(text, 54);
  parent.isRemote = true;
  return parent;
}

/**
 * Carries the trace in the `traceparent` and `tracestate` headers: W3C Trace Context, Level 2.
 *
 * - A malformed, uppercase or repeated `traceparent` starts a new trace. That is logged through `diag` only, since any
 *   caller can send one.
 * - The sampled and random flags are passed on, and the others cleared. A new root sets the random flag only with the
 *   provider's `randomFlag`.
 * - In `tracestate`, one invalid member, or a 33rd, drops the whole header. Of a repeated key, the first stays. Beyond
 *   512 characters, members over 128 go first, then those on the right.
 */
export class W3CTraceContextPropagator implements TextMapPropagator<unknown> {
  inject(context: Context, carrier: unknown, setter?: TextMapSetter): void {
    const ids = outgoingSpanContext(context);
    if (ids === undefined) return;
    writeHeader(
      carrier,
      'traceparent',
      `00-${ids.traceId}-${ids.spanId}${FLAG_SUFFIXES[ids.traceFlags & 3]}`,
      setter,
    );
    const state = ids.traceState ? toTraceStateHeader(ids.traceState) : '';
    if (state !== '') writeHeader(carrier, 'tracestate', state, setter);
  }

  extract(context: Context, carrier: unknown, getter?: TextMapGetter): Context {
    const header = readHeader(carrier, 'traceparent', getter);
    if (header === undefined) return context;
    const parent = parseTraceparent(header);
    if (parent === undefined) {
      note('A traceparent header was ignored, because it is malformed or repeated.');
      return context;
    }
    const stateHeader = readHeader(carrier, 'tracestate', getter);
    const state = stateHeader === undefined ? undefined : new TraceState(stateHeader);
    if (state?.serialize()) parent.traceState = state;
    return withRemoteParent(context, parent);
  }

  fields(): string[] {
    return ['traceparent', 'tracestate'];
  }
}
