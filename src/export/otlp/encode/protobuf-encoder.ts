// An `ExportTraceServiceRequest` in one pass. Lengths are filled in once each message is complete.

import type { Resource } from '../../../model/resource.js';
import type { InstrumentationScope, ReadableSpan } from '../../../model/span.js';
import { AttributeTree } from './attribute-tree.js';
import { AttributeWriter } from './attribute-writer.js';
import { decodeIds } from './id-table.js';
import { countOf, type Encoded, groupSpans, textOf } from './span-fields.js';
import { SpanWriter } from './span-writer.js';
import { LARGE, MEDIUM, SMALL, sized, TooLargeError, WireWriter } from './wire-writer.js';

const MAX_KEPT_BUFFER_BYTES = 4 * 1024 * 1024;

class RequestEncoder {
  private readonly attributes: AttributeWriter;

  constructor(
    private readonly wire: WireWriter,
    tree: AttributeTree,
    private readonly unencodable: Encoded['unencodable'],
  ) {
    this.attributes = new AttributeWriter(wire, tree);
  }

  writeResourceSpans(resource: Resource, scopes: Map<InstrumentationScope, ReadableSpan[]>): void {
    const { wire } = this;
    const start = wire.position;
    try {
      const mark = wire.open(sized(1), LARGE);
      const resourceMark = wire.open(sized(1), MEDIUM);
      this.attributes.write(1, resource.attributes);
      wire.close(resourceMark, MEDIUM);
      for (const [scope, spans] of scopes) this.writeScopeSpans(scope, spans);
      wire.text(3, textOf(resource.schemaUrl));
      wire.close(mark, LARGE);
    } catch (error) {
      this.leaveOut([...scopes.values()].flat(), start, error);
    }
  }

  private writeScopeSpans(scope: InstrumentationScope, spans: ReadableSpan[]): void {
    const { wire } = this;
    const start = wire.position;
    try {
      const mark = wire.open(sized(2), LARGE);
      const scopeMark = wire.open(sized(1), SMALL);
      wire.text(1, textOf(scope.name));
      wire.text(2, textOf(scope.version));
      this.attributes.write(3, scope.attributes);
      wire.count(4, countOf(scope.droppedAttributesCount));
      wire.close(scopeMark, SMALL);
      this.writeSpans(spans);
      wire.text(3, textOf(scope.schemaUrl));
      wire.close(mark, LARGE);
    } catch (error) {
      this.leaveOut(spans, start, error);
    }
  }

  private writeSpans(spans: ReadableSpan[]): void {
    const writer = new SpanWriter(this.wire, this.attributes, decodeIds(spans));
    for (let index = 0; index < spans.length; index++) {
      const span = spans[index] as ReadableSpan;
      const start = this.wire.position;
      try {
        writer.write(span, index);
      } catch (error) {
        this.leaveOut([span], start, error);
      }
    }
  }

  private leaveOut(spans: ReadableSpan[], position: number, error: unknown): void {
    if (error instanceof TooLargeError) throw error;
    this.wire.position = position;
    for (const span of spans) this.unencodable.set(span, error);
  }
}

// Taken while in use, since a span's getter may start another export.
let idleWriter: WireWriter | undefined;
let idleTree: AttributeTree | undefined;

export function encodeProtobuf(spans: readonly ReadableSpan[], maxBytes: number): Encoded {
  const wire = idleWriter ?? new WireWriter();
  const tree = idleTree ?? new AttributeTree();
  idleWriter = undefined;
  idleTree = undefined;
  wire.position = 0;
  wire.maxBytes = maxBytes;
  const unencodable: Encoded['unencodable'] = new Map();
  const recycle = (): void => {
    if (wire.capacity <= MAX_KEPT_BUFFER_BYTES) idleWriter = wire;
  };
  try {
    const encoder = new RequestEncoder(wire, tree, unencodable);
    for (const [resource, scopes] of groupSpans(spans, unencodable))
      encoder.writeResourceSpans(resource, scopes);
    if (wire.position <= maxBytes) return { body: wire.written(), unencodable, recycle };
  } catch {
    // Only `TooLargeError` gets this far.
  } finally {
    idleTree = tree;
  }
  recycle();
  return { body: undefined, unencodable };
}
