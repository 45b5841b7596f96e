import { INVALID_SPAN_CONTEXT, type SpanContext, type SpanOptions } from '@opentelemetry/api';
import type { TraceSpan } from '../model/span.js';
import { DISPOSE, type RootLink, type SpanStarter, startChild, toName } from './rich-span.js';

/** A span that carries ids for its children and for propagation, and records nothing. */
export class NonRecordingSpan implements TraceSpan {
  /** Whether its trace waits to hear of its end. */
  _isOpen = false;

  constructor(
    public name: string,
    readonly _validIds: SpanContext | undefined,
    private readonly tracer: SpanStarter,
    public _rootLink: RootLink | undefined = undefined,
  ) {}

  _linkToRoot(): RootLink | undefined {
    this._rootLink ??= this._validIds && { root: this };
    return this._rootLink;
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

  end(): void {
    if (!this._isOpen) return;
    this._isOpen = false;
    this._rootLink?.noteEnd?.(this);
  }

  [DISPOSE](): void {
    this.end();
  }

  /** Keeps the tracer, and all behind it, out of logs. */
  toJSON(): object {
    return { name: this.name, spanContext: this.spanContext() };
  }
}

/** Stands where a span was left out. It has its parent's ids, so its children hang under that parent, and it is no root. */
export class PassThroughSpan extends NonRecordingSpan {
  override _linkToRoot(): RootLink | undefined {
    return this._rootLink;
  }
}
