import type { MeterProvider, TracerProvider } from '@opentelemetry/api';
import { checkMethods, checkNumber, checkOptions, refuse } from '../config/arguments.js';
import { readFlag } from '../config/env.js';
import { describeError, warnFault, warnOnce } from '../diagnostics/warn.js';
import { type SignalClient, unwatchSignals, watchSignals } from '../lifecycle/signals.js';
import {
  DEFAULT_TIMEOUTS,
  type ForceFlushOptions,
  type OwnProcessor,
  type ProviderTimeouts,
  type SpanProcessor,
  timeoutOf,
} from '../model/processor.js';
import type { Tracer } from '../model/span.js';
import { optionalToAwait, withDeadline, zeroAsUnlimited } from '../runtime/timers.js';
import { samplerFromEnv } from '../sampling/from-env.js';
import type { Sampler } from '../sampling/sampler.js';
import { NoopTracer } from '../trace/base-tracer.js';
import type { Clock } from '../trace/clock.js';
import { guardIdGenerator, type IdGenerator, RandomIdGenerator } from '../trace/ids.js';
import { type GeneralLimits, resolveLimits, type SpanLimits } from '../trace/limits.js';
import { RecordingTracer, type TracerSettings } from '../trace/recording-tracer.js';
import { type ResourceInput, resolveResource } from '../trace/resource.js';
import { TracerCache, type TracerOptions } from '../trace/tracer-cache.js';
import { registerGlobals, type SDKRegistrationConfig } from './registration.js';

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
  /** How long delivery may delay the end of the process, for processors that do not say. Default: 2,000. */
  exitTimeoutMillis?: number;
  spanProcessors?: SpanProcessor[];
  /** Default: the system's. */
  clock?: Clock;
  /** Accepted for compatibility, and unused: the processors' `stats()` has the figures. */
  meterProvider?: MeterProvider;
}

function checkProcessors(processors: readonly SpanProcessor[]): SpanProcessor[] {
  if (!Array.isArray(processors)) refuse('spanProcessors', 'an array', processors);
  return Array.from(processors, (processor, index) =>
    checkMethods(`spanProcessors[${index}]`, processor, 'onStart', 'onEnd'),
  );
}

function resolveSettings(config: TracerConfig): TracerSettings {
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
  };
}

/** Hands out tracers, and owns the sampler, limits, resource and processors that they share. */
export class BasicTracerProvider implements TracerProvider {
  private readonly processors: readonly OwnProcessor[];
  private readonly timeouts: ProviderTimeouts;
  private readonly tracers: TracerCache<Tracer> | undefined;
  private readonly noopTracer: Tracer;
  private signalClient: SignalClient | undefined = undefined;
  private shuttingDown: Promise<void> | undefined = undefined;

  constructor(config?: TracerConfig) {
    const given = checkOptions('config', config);
    const settings = resolveSettings(given);
    this.processors = settings.processors;
    this.timeouts = {
      flushMillis: zeroAsUnlimited(
        checkNumber('forceFlushTimeoutMillis', given.forceFlushTimeoutMillis) ?? DEFAULT_TIMEOUTS.flushMillis,
      ),
      exitMillis: checkNumber('exitTimeoutMillis', given.exitTimeoutMillis) ?? DEFAULT_TIMEOUTS.exitMillis,
    };
    this.tracers = readFlag('OTEL_SDK_DISABLED')
      ? undefined
      : new TracerCache((scope) => new RecordingTracer(scope, settings));
    this.noopTracer = new NoopTracer(settings.limits);
    for (const processor of this.processors) processor.inheritTimeouts?.(this.timeouts);
  }

  /** The tracer for a library: the same one for the same arguments. After `shutdown()`, one that records nothing. */
  getTracer(name: string, version?: string, options?: TracerOptions): Tracer {
    return this.shuttingDown || !this.tracers ? this.noopTracer : this.tracers.get(name, version, options);
  }

  /** Makes this the global provider, with a context manager and propagators. Only the first registration counts. */
  register(config?: SDKRegistrationConfig): void {
    try {
      registerGlobals(this, config ?? {});
      if (!config?.signals || !this.tracers || this.signalClient || this.shuttingDown) return;
      this.signalClient = {
        signals: [config.signals].flat(),
        exitTimeoutMillis: this.timeouts.exitMillis,
        flush: (timeoutMillis) => this.forceFlush({ timeoutMillis }),
      };
      watchSignals(this.signalClient);
    } catch (error) {
      warnFault('register()', error);
    }
  }

  /**
   * Flushes every processor. One that overruns its deadline is logged; one that fails makes this reject
   * with an `AggregateError`, after the rest are done. Left unawaited, it never crashes the process.
   */
  forceFlush(options?: ForceFlushOptions): Promise<void> {
    return this.shuttingDown?.catch(() => {}) ?? optionalToAwait(this.callProcessors('forceFlush', options));
  }

  /** Flushes and stops every processor, on the same terms as `forceFlush()`. May be called twice. */
  shutdown(options?: ForceFlushOptions): Promise<void> {
    this.shuttingDown ??= optionalToAwait(
      this.callProcessors('shutdown', options).finally(
        () => this.signalClient && unwatchSignals(this.signalClient),
      ),
    );
    return this.shuttingDown;
  }

  private async callProcessors(
    method: 'forceFlush' | 'shutdown',
    options: ForceFlushOptions | undefined,
  ): Promise<void> {
    const timeoutMillis = timeoutOf(options, this.timeouts.flushMillis);
    const errors: unknown[] = [];
    const calls = this.processors.map(async (processor) => {
      try {
        const call = (): unknown =>
          processor.inheritTimeouts ? processor[method]({ timeoutMillis }) : processor[method]?.();
        if (!(await withDeadline(timeoutMillis, call)))
          warnOnce(`A span processor's ${method}() did not finish in time.`);
      } catch (error) {
        warnFault(`A span processor's ${method}()`, error);
        errors.push(error);
      }
    });
    await Promise.all(calls);
    if (errors.length > 0)
      throw new AggregateError(errors, `${method}() failed: ${describeError(errors[0])}`);
  }
}
