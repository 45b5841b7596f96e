/// <reference lib="esnext.disposable" preserve="true" />
import { retireFrame } from '../scope/active.js';
import type { Frame } from '../scope/stack.js';
import { DISPOSE } from '../trace/rich-span.js';
import type { TraceSpan } from '../trace/types.js';
import type { TraceHost } from './trace-host.js';

/** A span's time as the active one. `using` restores it. */
export interface SpanScope<H = TraceHost> extends Disposable {
  readonly host: H;
  readonly span: TraceSpan;
  /** The span that was active when this scope began. */
  readonly previousSpan?: TraceSpan;
  /**
   * Retires this scope for all work under it, also work already scheduled, which then sees the scope
   * below. It does not end the span. A second call does nothing.
   */
  restore(): void;
}

/** `this` in a callback: `thisArg`, or the scope when that is null or undefined. */
export type ScopeThis<This, H> = This extends null | undefined ? SpanScope<H> : This;

/** @internal */
export class Scope<H> implements SpanScope<H> {
  constructor(
    readonly host: H,
    readonly span: TraceSpan,
    readonly previousSpan: TraceSpan | undefined,
    readonly frame: Frame,
    /** Held here and not in the frame, so that running work keeps no ancestor alive. */
    private readonly below: Frame | undefined,
  ) {}

  // A getter, so that `({ restore }) => …` works and yet no closure is made for every span.
  get restore(): () => void {
    return () => retireFrame(this.frame, this.below);
  }

  [DISPOSE](): void {
    this.restore();
  }
}
