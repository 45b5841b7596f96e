import type { MeterProvider } from '@opentelemetry/api';
import { checkMethods, checkNumber, checkType, refuse } from '../config/arguments.js';
import { isPrinted } from '../diagnostics/log-level.js';
import { selfMeterOf } from '../diagnostics/self-metrics.js';
import type { GeneralLimits, SpanLimits } from '../model/limits.js';
import type { SpanProcessor } from '../model/processor.js';
import { DEFAULT_TIMEOUTS, type Timeouts } from '../processing/flush-options.js';
import { zeroAsUnlimited } from '../runtime/timers.js';
import { samplerFromEnv } from '../sampling/from-env.js';
import type { Sampler } from '../sampling/sampler.js';
import type { Clock } from '../trace/clock.js';
import { guardIdGenerator, type IdGenerator, RandomIdGenerator } from '../trace/ids.js';
import { checkIgnoreRules, type IgnoreRule } from '../trace/ignore-rules.js';
import { resolveLimits } from '../trace/limits.js';
import { OpenSpans } from '../trace/open-spans.js';
import type { TracerSettings } from '../trace/recording-tracer.js';
import { type ResourceInput, resolveResource } from '../trace/resource.js';
import { explainDecision } from './report.js';
import { SpanMetrics } from './span-metrics.js';

/** The parts of a `BasicTracerProvider`. What is left out comes from the `OTEL_*` variables. */
export interface TracerConfig {
  /** Default: follow the parent, and sample every root. */
  sampler?: Sampler;
  generalLimits?: GeneralLimits;
  spanLimits?: SpanLimits;
  /** Plain attributes or an official `Resource`, merged over the variables and the defaults. */
  resource?: ResourceInput;
  /** Default: random ids. */
  idGenerator?: IdGenerator;
  /** How long each processor has for a flush or shutdown; 0 means no limit. Default: 30,000. */
  forceFlushTimeoutMillis?: number;
  /** How long delivery may delay the end of the process, for processors that do not say. Default: 2,000, and more while a large backlog is arriving. */
  exitTimeoutMillis?: number;
  /** Whether spans that are still open are ended and delivered at a crash, exit, signal or shutdown. Default: true. */
  endOpenSpans?: boolean;
  /** Called in this order. Default: none. */
  spanProcessors?: SpanProcessor[];
  /** Default: the system's. */
  clock?: Clock;
  /** Spans that are not to be recorded, from any instrumentation. Their children hang under the nearest recorded ancestor. */
  ignore?: readonly IgnoreRule[];
  /** Sets the W3C random flag on new traces. Older code may compare the flags with 1, so the default is false. */
  randomFlag?: boolean;
  /** Gets the metrics `otel.sdk.span.started` and `otel.sdk.span.live`. */
  meterProvider?: MeterProvider;
}

function checkProcessors(processors: readonly SpanProcessor[]): SpanProcessor[] {
  if (!Array.isArray(processors)) refuse('spanProcessors', 'an array', processors);
  return Array.from(processors, (processor, index) =>
    checkMethods(`spanProcessors[${index}]`, processor, 'onStart', 'onEnd'),
  );
}

export function resolveTracerSettings(config: TracerConfig): TracerSettings {
  const { sampler, idGenerator, clock } = config;
  return {
    sampler: checkMethods('sampler', sampler ?? samplerFromEnv(), 'shouldSample'),
    idGenerator: idGenerator
      ? guardIdGenerator(checkMethods('idGenerator', idGenerator, 'generateTraceId', 'generateSpanId'))
      : new RandomIdGenerator(),
    clock: clock ? checkMethods('clock', clock, 'now') : undefined,
    limits: resolveLimits(config.generalLimits, config.spanLimits),
    resource: resolveResource(config.resource),
    processors: checkProcessors(config.spanProcessors ?? []),
    openSpans: new OpenSpans(),
    ignore: checkIgnoreRules(config.ignore),
    setsRandomFlag: checkType('randomFlag', config.randomFlag, 'boolean') ?? false,
    isDebugging: isPrinted('debug'),
    onDecision: undefined,
  };
}

export function resolveTimeouts({ forceFlushTimeoutMillis, exitTimeoutMillis }: TracerConfig): Timeouts {
  return {
    flushMillis: zeroAsUnlimited(
      checkNumber('forceFlushTimeoutMillis', forceFlushTimeoutMillis) ?? DEFAULT_TIMEOUTS.flushMillis,
    ),
    exitMillis: checkNumber('exitTimeoutMillis', exitTimeoutMillis) ?? DEFAULT_TIMEOUTS.exitMillis,
    isExitDefault: typeof exitTimeoutMillis !== 'number',
  };
}

/** Throws as the provider's constructor would, for a set-up that builds its provider later. */
export function checkTracerConfig(config: TracerConfig): void {
  resolveTracerSettings(config);
  resolveTimeouts(config);
  checkType('endOpenSpans', config.endOpenSpans, 'boolean');
}

/** Adds what the self-metrics and `debug` need. Without them, the settings stay as they are, and spans cost no more. */
export function withObservers(settings: TracerSettings, { meterProvider }: TracerConfig): TracerSettings {
  const meter = selfMeterOf(meterProvider);
  const metrics = meter && SpanMetrics.of(meter);
  if (metrics === undefined && !settings.isDebugging) return settings;
  return {
    ...settings,
    processors: metrics ? [metrics, ...settings.processors] : settings.processors,
    onDecision(name, parent, decision): void {
      metrics?.countStart(parent, decision);
      if (settings.isDebugging) explainDecision(settings.sampler, name, parent, decision);
    },
  };
}
