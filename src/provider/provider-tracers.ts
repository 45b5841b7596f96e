import type { InstrumentationScope, Tracer } from '../model/span.js';
import { globalProvider } from '../runtime/process-wide.js';
import { replaceMethod } from '../runtime/replace-method.js';
import { NoopTracer } from '../trace/base-tracer.js';
import { IgnoringTracer } from '../trace/ignoring-tracer.js';
import { RecordingTracer, type TracerSettings } from '../trace/recording-tracer.js';
import { asTraceSpan } from '../trace/rich-span.js';
import { TracerCache, type TracerOptions } from '../trace/tracer-cache.js';
import { watchTracer } from './other-tracing.js';

/** The tracers that one provider hands out, through its life: recording, shut down, and replaced by the next provider. */
export class ProviderTracers {
  private readonly recording: TracerCache<[InstrumentationScope, Tracer]>;
  private readonly idle: TracerCache<[InstrumentationScope, Tracer]>;
  private isReplaced = false;

  constructor(settings: TracerSettings, isEnabled: boolean) {
    const Recording = settings.ignore.length > 0 ? IgnoringTracer : RecordingTracer;
    const whyIdle = isEnabled ? 'its provider has shut down' : 'OTEL_SDK_DISABLED is true';
    this.recording = new TracerCache((scope) => [
      scope,
      watchTracer(scope.name, new Recording(scope, settings)),
    ]);
    this.idle = new TracerCache((scope) => {
      const tracer = new NoopTracer(settings.limits, settings.isDebugging ? whyIdle : undefined);
      if (this.isReplaced) this.forward(scope, tracer);
      return [scope, tracer];
    });
  }

  get(isRecording: boolean, name: string, version?: string, options?: TracerOptions): Tracer {
    return (isRecording ? this.recording : this.idle).get(name, version, options)[1];
  }

  /** Libraries keep the tracer that they took at start-up, so from now on each starts its spans on the global provider. */
  forwardAll(): void {
    if (this.isReplaced) return;
    this.isReplaced = true;
    for (const [scope, tracer] of [...this.recording.values(), ...this.idle.values()])
      this.forward(scope, tracer);
  }

  private forward({ name, version, ...options }: InstrumentationScope, tracer: Tracer): void {
    const { startSpan } = tracer;
    let successor: { provider: unknown; tracer: Tracer | undefined } | undefined;
    let isForwarding = false;
    replaceMethod(tracer, 'startSpan', (...args: Parameters<Tracer['startSpan']>) => {
      const provider = globalProvider();
      if (successor?.provider !== provider)
        successor = { provider, tracer: provider?.getTracer(name, version, options) as Tracer | undefined };
      // The provider that was replaced may have been registered again.
      if (isForwarding || successor?.tracer === undefined) return startSpan.apply(tracer, args);
      isForwarding = true;
      try {
        return asTraceSpan(successor.tracer.startSpan(...args), tracer);
      } finally {
        isForwarding = false;
      }
    });
  }
}
