// The entry point `tracehost`. It loads no networking module. Every name here is a promise to users.
export { SpanKind, SpanStatusCode } from '@opentelemetry/api';

export { ConsoleSpanExporter } from './export/console.js';
export { InMemorySpanExporter } from './export/in-memory.js';
export { WaterfallExporter, type WaterfallOptions } from './export/waterfall/waterfall-exporter.js';
export { getRootSpan, type LogFields, logFields, withoutTracing } from './host/active-trace.js';
export {
  type IOTelAttributes,
  type IOTelLink,
  type IOTelSpanOptions,
  type IOTelTracer,
  type IReadableSpan,
  type ISpanScope,
  type ITraceHost,
  OTelSpanKind,
  OTelSpanStatusCode,
} from './host/application-insights.js';
export { forceFlush, getActiveSpan, startActiveSpan, useSpan, withSpan } from './host/functions.js';
export { keepOpen } from './host/keep-open/keep-open.js';
export type { SpanScope } from './host/span-scope.js';
export { TraceHost, type TraceHostOptions } from './host/trace-host.js';
export { traced } from './host/traced.js';
export { type ExportResult, ExportResultCode, type SpanExporter } from './model/exporter.js';
export type { GeneralLimits, SpanLimits } from './model/limits.js';
export type {
  ForceFlushOptions,
  SpanProcessor,
  SpanProcessorOptions,
} from './model/processor.js';
export type { ReadableSpan, Span, SpanOptions, TimedEvent, Tracer, TraceSpan } from './model/span.js';
export type { ProcessorStats } from './processing/accounts.js';
export {
  BatchSpanProcessor,
  type BatchSpanProcessorOptions,
  type BatchSpanProcessorOptions as BatchSpanProcessorBrowserOptions,
  type BufferConfig,
  type BufferConfig as BatchSpanProcessorBrowserConfig,
} from './processing/batch.js';
export { NoopSpanProcessor } from './processing/noop.js';
export { SimpleSpanProcessor, type SimpleSpanProcessorOptions } from './processing/simple.js';
export { type TailSamplingOptions, TailSamplingProcessor } from './processing/tail-sampling.js';
export { B3InjectEncoding, B3Propagator, type B3PropagatorConfig } from './propagation/b3.js';
export { W3CBaggagePropagator } from './propagation/baggage.js';
export { CompositePropagator, type CompositePropagatorConfig } from './propagation/composite.js';
export { extract, inject } from './propagation/functions.js';
export { W3CTraceContextPropagator } from './propagation/trace-context.js';
export { TraceState } from './propagation/trace-state.js';
export type { SDKRegistrationConfig } from './provider/registration.js';
export type {
  TracerConfig,
  TracerConfig as NodeTracerConfig,
  TracerConfig as TracerProviderOptions,
} from './provider/tracer-config.js';
export {
  BasicTracerProvider,
  BasicTracerProvider as NodeTracerProvider,
  BasicTracerProvider as TracerProvider,
} from './provider/tracer-provider.js';
export type { TextPattern } from './runtime/text-pattern.js';
export { AlwaysOffSampler, AlwaysOnSampler, createAlwaysRecordSampler } from './sampling/always.js';
export { ParentBasedSampler } from './sampling/parent-based.js';
export { ProbabilitySampler } from './sampling/probability.js';
export { RateLimitingSampler } from './sampling/rate-limiting.js';
export { TraceIdRatioBasedSampler } from './sampling/ratio.js';
export { type Sampler, SamplingDecision, type SamplingResult } from './sampling/sampler.js';
export { bind } from './scope/bind.js';
export { ScopeManager, ScopeManager as StackContextManager } from './scope/scope-manager.js';
export type { Clock } from './trace/clock.js';
export { type IdGenerator, RandomIdGenerator } from './trace/ids.js';
export type { IgnoreRule } from './trace/ignore-rules.js';
export type { TracerOptions } from './trace/tracer-cache.js';
