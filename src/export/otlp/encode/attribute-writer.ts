// Attributes as protobuf. Those that never change are copied a run at a time, and only the others are encoded.

import type { AttributeTree, Step } from './attribute-tree.js';
import { isBytes, isInt64, MAX_VALUE_DEPTH, simplify } from './span-fields.js';
import { fixed64, SMALL, sized, varint, type WireWriter } from './wire-writer.js';

// Inside `for…in` V8 makes this check free, which it does not do for `Object.hasOwn`.
const { hasOwnProperty: isOwn } = Object.prototype;

// Fields of a `Span`.
const SPAN_NAME = 5;
const SPAN_ATTRIBUTES = 9;

export class AttributeWriter {
  constructor(
    private readonly wire: WireWriter,
    private readonly tree: AttributeTree,
  ) {}

  write(field: number, attributes: object | undefined, depth = 1): void {
    this.writeFrom(this.tree.rootOf(field), field, attributes, depth);
  }

  /** A span's name and attributes. The name tells which values to expect, such as the route or the statement. */
  writeNamed(name: string, attributes: object | undefined): void {
    const root = this.tree.rootOfSpans(name);
    if (root === undefined) this.wire.text(SPAN_NAME, name);
    this.writeFrom(root ?? this.tree.rootOf(SPAN_ATTRIBUTES), SPAN_ATTRIBUTES, attributes, 1);
  }

  private writeFrom(root: Step, field: number, attributes: object | undefined, depth: number): void {
    const { wire, tree } = this;
    let step = root;
    for (const key in attributes) {
      if (!isOwn.call(attributes, key)) continue;
      const value = (attributes as Record<string, unknown>)[key];
      step = step.next !== undefined && step.next.key === key ? step.next : tree.stepAfter(step, key, value);
      if (step.isFixed) {
        if (step.value === value) continue;
        step.markVarying();
      }
      this.writeRun(field, step);
      const mark = wire.position - step.keySize;
      this.writeValue(2, value, depth);
      wire.close(mark, SMALL);
    }
    if (step.isFixed) this.writeRun(field, step);
  }

  private writeRun(field: number, last: Step): void {
    const { wire } = this;
    if (last.run !== undefined) {
      wire.append(last.run);
      return;
    }
    const start = wire.position;
    this.encodeRun(field, last);
    if (last.isKept) last.run = wire.copyFrom(start);
  }

  private encodeRun(field: number, step: Step): void {
    const { wire } = this;
    if (step.previous === undefined) {
      wire.text(SPAN_NAME, step.value as string);
      return;
    }
    if (step.previous.isFixed) this.encodeRun(field, step.previous);
    const mark = wire.open(sized(field), SMALL);
    wire.string(sized(1), step.key);
    step.keySize = wire.position - mark;
    if (!step.isFixed) return;
    this.writeValue(2, step.value, 1);
    wire.close(mark, SMALL);
  }

  private writeValue(field: number, value: unknown, depth: number): void {
    const { wire } = this;
    const mark = wire.open(sized(field), SMALL);
    if (typeof value === 'string') wire.string(sized(1), value);
    else if (typeof value === 'number') this.writeNumber(value);
    else if (typeof value === 'boolean') wire.uint32(varint(2), value ? 1 : 0);
    else this.writeOtherValue(value, depth);
    wire.close(mark, SMALL);
  }

  private writeNumber(value: number): void {
    if (isInt64(value)) this.wire.int64(varint(3), value);
    else this.wire.double(fixed64(4), value);
  }

  private writeOtherValue(value: unknown, depth: number): void {
    const { wire } = this;
    const simple = simplify(value);
    if (typeof simple === 'string') wire.string(sized(1), simple);
    if (typeof simple === 'number') this.writeNumber(simple);
    if (simple !== undefined || typeof value !== 'object' || value === null) return;
    if (isBytes(value)) {
      wire.raw(sized(7), value);
      return;
    }
    if (depth > MAX_VALUE_DEPTH) throw new RangeError('an attribute is nested too deeply');
    const mark = wire.open(sized(Array.isArray(value) ? 5 : 6), SMALL);
    if (Array.isArray(value)) for (const member of value) this.writeValue(1, member, depth + 1);
    else this.write(1, value, depth + 1);
    wire.close(mark, SMALL);
  }
}
