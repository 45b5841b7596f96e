import { INVALID_SPAN_CONTEXT, type SpanContext, type SpanOptions } from '@opentelemetry/api';
import type { TraceSpan } from '../model/span.js';
import { DISPOSE, type SpanStarter, startChild, toName } from './rich-span.js';

/** A span that carries ids for its children and for propagation, and records nothing. */
export class NonRecordingSpan implements TraceSpan {
  readonly _root: TraceSpan | undefined;

  constructor(
    public name: string,
    readonly _validIds: SpanContext | undefined,
    private readonly tracer: SpanStarter,
    root?: TraceSpan,
  ) {
    this._root = root ?? (_validIds && this);
  }

  spanContext(): SpanContext {
    return this._validIds ?? INVALID_SPAN_CONTEXT;
  }

  isRecording(): boolean {
    return false;
  }

  updateName(name: string): this {
    this.name = toName(name);
    return this;
  }

  child(name?: string, options?: SpanOptions): TraceSpan {
    return startChild(this.tracer, this, name, options);
  }

  setAttribute(): this {
    return this;
  }

  setAttributes(): this {
    return this;
  }

  addEvent(): this {
    return this;
  }

  addLink(): this {
    return this;
  }

  addLinks(): this {
    return this;
  }

  setStatus(): this {
    return this;
  }

  close(): this {
    return this;
  }

  recordException(): void {}

  end(): void {}

  [DISPOSE](): void {}

  /** Keeps the tracer, and all behind it, out of logs. */
  toJSON(): object {
    return { name: this.name, spanContext: this.spanContext() };
  }
}
