// How much memory an ended span keeps alive. It reads only public members, so it works for any SDK's span.
import type { ReadableSpan } from '../model/span.js';
import { MIB } from '../runtime/byte-limit.js';
import { copyText, MIN_SLICE_LENGTH } from '../runtime/text.js';

// Measured on V8, and rounded up.
const SPAN_BYTES = 500;
const CONTAINER_BYTES = 64;
const MEMBER_BYTES = 16;
/** Only a processor's edit can make a value deeper, or a span larger, than this: most likely with a cycle. */
const MAX_DEPTH = 64;
const MAX_COUNTED_BYTES = 256 * MIB;
const LONG_TEXT_LENGTH = 1024;
const REMEMBERED_LONG_TEXTS = 8;

type Members = Record<string, unknown>;

function bytesOfValue(value: unknown, depth: number): number {
  if (typeof value === 'string') return value.length;
  if (typeof value !== 'object' || value === null) return 0;
  if (ArrayBuffer.isView(value)) return CONTAINER_BYTES + value.byteLength;
  if (depth > MAX_DEPTH) return Infinity;
  let bytes = CONTAINER_BYTES;
  if (Array.isArray(value)) {
    for (let index = 0; index < value.length && bytes < MAX_COUNTED_BYTES; index++)
      bytes += MEMBER_BYTES + bytesOfValue(value[index], depth + 1);
    return bytes;
  }
  for (const key in value) {
    bytes += MEMBER_BYTES + key.length + bytesOfValue((value as Members)[key], depth + 1);
    if (bytes >= MAX_COUNTED_BYTES) break;
  }
  return bytes;
}

/** As `bytesOfValue`. With a loop of its own, which sees few shapes, V8 reads the values by their position. */
function bytesOfAttributes(attributes: Members): number {
  let bytes = CONTAINER_BYTES;
  for (const key in attributes) {
    const value = attributes[key];
    bytes += MEMBER_BYTES + key.length;
    if (typeof value === 'string') bytes += value.length;
    else if (typeof value === 'object') bytes += bytesOfValue(value, 1);
    if (bytes >= MAX_COUNTED_BYTES) break;
  }
  return bytes;
}

/**
 * An estimate, at one byte a character. What spans share by design, the resource and the scope, is not counted. A
 * span that cannot be read counts as a small one, and is for the exporter to refuse.
 */
export function estimateBytes(span: ReadableSpan): number {
  try {
    const { name, events, links } = span;
    const message = span.status?.message;
    const { traceState } = span.spanContext();
    let bytes =
      SPAN_BYTES + (typeof name === 'string' ? name.length : 0) + bytesOfAttributes(span.attributes);
    // Most spans have none of these, and then make no further call.
    if (message !== undefined) bytes += bytesOfValue(message, 0);
    if (traceState) bytes += bytesOfValue(traceState, 0);
    if (events.length > 0) for (const event of events) bytes += bytesOfValue(event, 0);
    if (links.length > 0)
      for (const { attributes, context } of links)
        bytes += 2 * CONTAINER_BYTES + bytesOfValue(attributes, 0) + bytesOfValue(context.traceState, 0);
    return bytes < Infinity ? bytes : SPAN_BYTES;
  } catch {
    return SPAN_BYTES;
  }
}

export function estimateTotalBytes(spans: readonly ReadableSpan[]): number {
  return spans.reduce((sum, span) => sum + estimateBytes(span), 0);
}

/**
 * Replaces the strings in spans by equal copies. A string may be a slice that keeps a far larger one alive, which no
 * estimate can see. It costs about as much as making the span did, so it is for spans that have to wait.
 */
export class StringCopier {
  /** A long text, such as a prompt, is often shared by many spans. They then share one copy. */
  private readonly longCopies: string[] = [];

  copyStringsOf(span: ReadableSpan): void {
    try {
      this.copyMember(span, 'name', 0);
      for (const part of [span.attributes, span.status, span.events]) this.copyMembers(part, 0);
      for (const link of span.links) this.copyMembers(link.attributes, 0);
      for (const context of [
        span.spanContext(),
        span.parentSpanContext,
        ...span.links.map((link) => link.context),
      ])
        this.copyMembers(context, 0);
    } catch {
      // A span that cannot be read is for the exporter to refuse.
    }
  }

  /** Forgets the shared copies, which would otherwise outlive their spans. */
  reset(): void {
    this.longCopies.length = 0;
  }

  private copyMembers(container: unknown, depth: number): void {
    if (typeof container !== 'object' || container === null || ArrayBuffer.isView(container)) return;
    if (depth > MAX_DEPTH) throw new RangeError('a value is nested too deeply');
    for (const key of Object.keys(container)) this.copyMember(container, key, depth + 1);
  }

  private copyMember(container: object, key: string, depth: number): void {
    const value = (container as Members)[key];
    if (typeof value !== 'string') this.copyMembers(value, depth);
    // `Reflect.set` passes over a frozen object without throwing.
    else if (value.length >= MIN_SLICE_LENGTH) Reflect.set(container, key, this.copyOf(value));
  }

  private copyOf(text: string): string {
    if (text.length < LONG_TEXT_LENGTH) return copyText(text);
    const { longCopies } = this;
    const index = longCopies.indexOf(text);
    const copy = index < 0 ? copyText(text) : (longCopies.splice(index, 1)[0] as string);
    if (longCopies.push(copy) > REMEMBERED_LONG_TEXTS) longCopies.shift();
    return copy;
  }
}
