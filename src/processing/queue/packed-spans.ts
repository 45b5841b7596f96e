// Spans as values that can be serialised: to wait in far less memory, or to reach another thread.

import { createTraceState, type SpanContext } from '@opentelemetry/api';
import type { Resource } from '../../model/resource.js';
import type { InstrumentationScope, ReadableSpan } from '../../model/span.js';
import { builtin } from '../../runtime/builtin.js';
import { elapsed } from '../../trace/clock.js';

type PlainIds = Omit<SpanContext, 'traceState'> & { traceState?: string };

function toPlainIds(ids: SpanContext): PlainIds {
  return (ids.traceState ? { ...ids, traceState: ids.traceState.serialize() } : ids) as PlainIds;
}

function fromPlainIds(ids: PlainIds): SpanContext {
  const { traceState } = ids;
  return (
    traceState === undefined ? ids : { ...ids, traceState: createTraceState(traceState) }
  ) as SpanContext;
}

/** The public members of a span, without the resource and the scope that it shares with others. */
export function toPlainSpan(span: ReadableSpan) {
  return [
    toPlainIds(span.spanContext()),
    span.parentSpanContext && toPlainIds(span.parentSpanContext),
    span.links.map((link) => ({ ...link, context: toPlainIds(link.context) })),
    span.startTime,
    span.endTime,
    {
      name: span.name,
      kind: span.kind,
      status: span.status,
      attributes: span.attributes,
      events: span.events,
      droppedAttributesCount: span.droppedAttributesCount,
      droppedEventsCount: span.droppedEventsCount,
      droppedLinksCount: span.droppedLinksCount,
    },
  ] as const;
}

export type PlainSpan = ReturnType<typeof toPlainSpan>;

export function fromPlainSpan(
  [plainIds, parent, links, startTime, endTime, members]: PlainSpan,
  resource: Resource,
  instrumentationScope: InstrumentationScope,
): ReadableSpan {
  const ids = fromPlainIds(plainIds);
  return Object.assign(members, {
    spanContext: () => ids,
    parentSpanContext: parent && fromPlainIds(parent),
    links: links.map((link) => ({ ...link, context: fromPlainIds(link.context) })),
    startTime,
    endTime,
    duration: elapsed(startTime, endTime),
    ended: true,
    resource,
    instrumentationScope,
  });
}

/** Two references for each span. */
const SHARED_BYTES = 16;

/** Compressed spans, outside V8's heap. */
export class PackedSpans {
  readonly size: number;
  readonly bytes: number;
  private readonly data: Uint8Array;
  private readonly resources: Resource[];
  private readonly scopes: InstrumentationScope[];

  /** Throws for a span that a processor has made unserialisable, and on a runtime without these two modules. */
  constructor(spans: readonly ReadableSpan[]) {
    const serialised = builtin('node:v8').serialize(spans.map(toPlainSpan));
    // A copy, since the result may be a part of a larger buffer.
    this.data = new Uint8Array(builtin('node:zlib').deflateRawSync(serialised, { level: 1 }));
    this.resources = spans.map(({ resource }) => resource);
    this.scopes = spans.map(({ instrumentationScope }) => instrumentationScope);
    this.size = spans.length;
    this.bytes = this.data.length + spans.length * SHARED_BYTES;
  }

  unpack(): ReadableSpan[] {
    const spans: PlainSpan[] = builtin('node:v8').deserialize(builtin('node:zlib').inflateRawSync(this.data));
    return spans.map((span, index) =>
      fromPlainSpan(span, this.resources[index] as Resource, this.scopes[index] as InstrumentationScope),
    );
  }
}
