/// <reference lib="esnext.disposable" preserve="true" />

import type { Span } from '@opentelemetry/api';
import type { TraceSpan } from '../model/span.js';
import { retireFrame } from '../scope/active.js';
import type { Frame } from '../scope/stack.js';
import { asTraceSpan, DISPOSE, type SpanStarter } from '../trace/rich-span.js';
import type { TraceHost } from './trace-host.js';

/** A span's time as the active one. `using` restores it. */
export interface SpanScope<H = TraceHost> extends Disposable {
  readonly host: H;
  readonly span: TraceSpan;
  /** The span that was active when this scope began. */
  readonly previousSpan?: TraceSpan;
  /**
   * Makes the previous span active again for all work under this scope, also work already scheduled.
   * It does not end the span. An inner scope stays active, no other flow is touched, and a second call does nothing.
   */
  restore(): void;
}

/** `this` in a callback: `thisArg`, or the scope when that is null or undefined. */
export type ScopeThis<This, H> = This extends null | undefined ? SpanScope<H> : This;

export type ScopeCallback<H, This, R> = (this: ScopeThis<NoInfer<This>, H>, scope: SpanScope<H>) => R;

/** @internal */
export class Scope<H extends SpanStarter> implements SpanScope<H> {
  constructor(
    readonly host: H,
    readonly span: TraceSpan,
    private readonly previous: Span | undefined,
    readonly frame: Frame,
    /** Held here and not in the frame, so that running work keeps no ancestor alive. */
    private readonly below: Frame | undefined,
  ) {}

  // On demand, because making another package's span rich is slow, and every remote parent is one.
  get previousSpan(): TraceSpan | undefined {
    return asTraceSpan(this.previous, this.host);
  }

  // A getter, so that `({ restore }) => …` works and yet no closure is made for every span.
  get restore(): () => void {
    return () => retireFrame(this.frame, this.below);
  }

  [DISPOSE](): void {
    this.restore();
  }
}
