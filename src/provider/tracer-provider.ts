import type { MeterProvider, TracerProvider } from '@opentelemetry/api';
import { checkMethods, checkNumber, checkOptions, checkType, refuse } from '../config/arguments.js';
import { readFlag } from '../config/env.js';
import { describeError, warnFault } from '../diagnostics/warn.js';
import { exitCoordinator } from '../lifecycle/exit-coordinator.js';
import type { SignalClient } from '../lifecycle/participants.js';
import type { GeneralLimits, SpanLimits } from '../model/limits.js';
import type { ForceFlushOptions, OwnProcessor, ProviderTimeouts, SpanProcessor } from '../model/processor.js';
import type { Span, Tracer } from '../model/span.js';
import { DEFAULT_TIMEOUTS, finishInTime, flushTermsOf } from '../processing/flush-terms.js';
import { optionalToAwait, withDeadline, zeroAsUnlimited } from '../runtime/timers.js';
import { samplerFromEnv } from '../sampling/from-env.js';
import type { Sampler } from '../sampling/sampler.js';
import { NoopTracer } from '../trace/base-tracer.js';
import type { Clock } from '../trace/clock.js';
import { guardIdGenerator, type IdGenerator, RandomIdGenerator } from '../trace/ids.js';
import { resolveLimits } from '../trace/limits.js';
import { watchForOfficial } from '../trace/official-instrumentations.js';
import { OpenSpans } from '../trace/open-spans.js';
import { RecordingTracer, type TracerSettings } from '../trace/recording-tracer.js';
import { type ResourceInput, resolveResource } from '../trace/resource.js';
import { TracerCache, type TracerOptions } from '../trace/tracer-cache.js';
import { Interrupter } from './interrupter.js';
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
  /** Whether spans that are still open are ended and delivered at a crash, exit, signal or shutdown. Default: true. */
  endOpenSpans?: boolean;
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
    openSpans: new OpenSpans(),
  };
}

/** Hands out tracers, and owns the sampler, limits, resource and processors that they share. */
export class BasicTracerProvider implements TracerProvider {
  private readonly processors: readonly OwnProcessor[];
  private readonly timeouts: ProviderTimeouts;
  private readonly tracers: TracerCache<Tracer> | undefined;
  private readonly noopTracer: Tracer;
  private readonly open: OpenSpans;
  private readonly interrupter: Interrupter | undefined;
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
      : new TracerCache((scope) => watchForOfficial(scope.name, new RecordingTracer(scope, settings)));
    this.noopTracer = new NoopTracer(settings.limits);
    this.open = settings.openSpans;
    const endsOpenSpans = checkType('endOpenSpans', given.endOpenSpans, 'boolean') ?? true;
    if (endsOpenSpans && this.tracers && this.processors.length > 0)
      this.interrupter = new Interrupter(this.open);
    for (const processor of this.processors) processor.inheritTimeouts?.(this.timeouts);
  }

  /** The tracer for a library: the same one for the same arguments. After `shutdown()`, one that records nothing. */
  getTracer(name: string, version?: string, options?: TracerOptions): Tracer {
    return this.shuttingDown || !this.tracers ? this.noopTracer : this.tracers.get(name, version, options);
  }

  /** The recorded spans that have started and not ended, oldest first. At most 16,384 are tracked. */
  openSpans(): Span[] {
    return this.open.list();
  }

  /** Makes this the global provider, with a context manager and propagators. Only the first registration counts. */
  register(config?: SDKRegistrationConfig): void {
    try {
      registerGlobals(this, config ?? {});
      if (!config?.signals || !this.tracers || this.signalClient || this.shuttingDown) return;
      this.signalClient = {
        signals: [config.signals].flat(),
        flush: () => {
          // A time-out of 0 would mean no limit. The outer one is for a shutdown that is under way, with a longer one.
          const timeoutMillis = Math.max(this.timeouts.exitMillis, 1);
          return withDeadline(timeoutMillis, () => this.forceFlush({ timeoutMillis }));
        },
      };
      exitCoordinator().addSignalClient(this.signalClient);
    } catch (error) {
      warnFault('register()', error);
    }
  }

  /**
   * Flushes every processor. One that overruns its deadline is logged, unless `rejectOnTimeout`. One that fails makes this
   * reject with an `AggregateError`, after the rest are done. Left unawaited, it never crashes the process.
   */
  forceFlush(options?: ForceFlushOptions): Promise<void> {
    return this.shuttingDown?.catch(() => {}) ?? optionalToAwait(this.callProcessors('forceFlush', options));
  }

  /** Ends the open spans, then flushes and stops every processor, on the terms of `forceFlush()`. May be called twice. */
  shutdown(options?: ForceFlushOptions): Promise<void> {
    if (this.shuttingDown === undefined) this.interrupter?.endOpenSpans('shutdown');
    this.interrupter?.stop();
    this.shuttingDown ??= optionalToAwait(
      this.callProcessors('shutdown', options).finally(
        () => this.signalClient && exitCoordinator().removeSignalClient(this.signalClient),
      ),
    );
    return this.shuttingDown;
  }

  private async callProcessors(
    method: 'forceFlush' | 'shutdown',
    options: ForceFlushOptions | undefined,
  ): Promise<void> {
    const terms = flushTermsOf(options, this.timeouts.flushMillis);
    const errors: unknown[] = [];
    const calls = this.processors.map(async (processor) => {
      try {
        const call = (): unknown =>
          processor.inheritTimeouts ? processor[method](terms) : processor[method]?.();
        await finishInTime(`A span processor's ${method}()`, terms, call);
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
