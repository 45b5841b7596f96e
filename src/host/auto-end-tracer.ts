import type { TracerProvider } from '@opentelemetry/api';
import type { InstrumentationScope, SpanOptions, TraceSpan } from '../model/span.js';
import { runInFrame } from '../scope/active.js';
import type { FieldContext } from '../scope/context.js';
import { Frame } from '../scope/stack.js';
import { callAndEnd } from './call-and-end.js';
import { LateTracer } from './late-tracer.js';
import { type IsError, isErrorFor, SpanLifetime } from './span-lifetime.js';

/** A tracer whose `startActiveSpan` ends the span, as Application Insights' does. */
export class AutoEndTracer extends LateTracer {
  constructor(
    scope: InstrumentationScope,
    provider: TracerProvider | undefined,
    private readonly isError: IsError,
  ) {
    super(scope, provider);
  }

  protected override runActive(
    span: TraceSpan,
    parent: FieldContext,
    fn: (span: TraceSpan) => unknown,
    options: SpanOptions | undefined,
  ): unknown {
    const lifetime = new SpanLifetime(span, isErrorFor(options, this.isError));
    return runInFrame(new Frame(parent.withLifetime(lifetime)), callAndEnd, lifetime, fn, undefined, [span]);
  }
}
