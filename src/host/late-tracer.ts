import type * as api from '@opentelemetry/api';
import { explainNotRecorded, warnFault } from '../diagnostics/warn.js';
import type { InstrumentationScope, SpanOptions, Tracer, TraceSpan } from '../model/span.js';
import { globalProvider, registrations } from '../runtime/process-wide.js';
import { safeGet } from '../runtime/safe-get.js';
import { BaseTracer, parentContextFor } from '../trace/base-tracer.js';
import { type Limits, resolveLimits } from '../trace/limits.js';
import { asTraceSpan, toName } from '../trace/rich-span.js';

/** A tracer of any provider, looked up at each use, so that it can be made before one is registered. */
export class LateTracer extends BaseTracer {
  private source: api.TracerProvider | undefined = undefined;
  private hasExplained = false;
  private getTracer: unknown = undefined;
  private tracer: api.Tracer | undefined = undefined;

  constructor(
    private readonly scope: InstrumentationScope,
    private readonly provider: api.TracerProvider | undefined,
  ) {
    super();
  }

  startSpan(name: string, options?: SpanOptions, context?: api.Context): TraceSpan {
    const isRecording = options === undefined || safeGet(options, 'recording') !== false;
    try {
      const tracer = isRecording ? this.delegate() : undefined;
      const span = asTraceSpan(
        tracer?.startSpan(toName(name), options ?? undefined, parentContextFor(options, context)),
        this,
        toName(name),
      );
      if (span !== undefined) return span;
      if (!this.hasExplained && this.source === undefined && isRecording) this.explain(name);
    } catch (error) {
      warnFault('The tracer provider', error);
    }
    return this.passThrough(name, options, parentContextFor(options, context));
  }

  protected limits(): Limits {
    try {
      const tracer = this.delegate() as Tracer;
      return { general: tracer.getGeneralLimits(), span: tracer.getSpanLimits() };
    } catch {
      // No provider, or one from another SDK, which does not tell.
      return resolveLimits();
    }
  }

  private explain(name: string): void {
    this.hasExplained = true;
    explainNotRecorded(
      'no provider is registered yet: call register() first, or preload tracehost/auto',
      toName(name),
    );
  }

  protected delegate(): api.Tracer | undefined {
    const provider = this.provider ?? globalProvider();
    // Through the API's proxy, whose `getTracer` frameworks patch: Next.js does, to let ids and times into a prerender.
    const front = this.provider ?? registrations()?.trace;
    if (provider !== this.source || front?.getTracer !== this.getTracer) {
      const { name, version, ...options } = this.scope;
      this.tracer = front?.getTracer(name, version, options);
      this.source = provider;
      this.getTracer = front?.getTracer;
    }
    return this.tracer;
  }
}
