import { SpanKind, type TracerProvider } from '@opentelemetry/api';
import { checkOptions, checkType } from '../config/arguments.js';
import { readFlag } from '../config/env.js';
import { warnOfMisspeltVariables } from '../config/misspelt.js';
import { isPrinted } from '../diagnostics/log-level.js';
import { describeError, guarded, warnFault } from '../diagnostics/warn.js';
import { exitCoordinator } from '../lifecycle/exit-coordinator.js';
import type { SignalClient } from '../lifecycle/participants.js';
import { hasTerminal } from '../lifecycle/process-signals.js';
import type { ForceFlushOptions, OwnProcessor, ProviderTimeouts } from '../model/processor.js';
import type { Span, Tracer } from '../model/span.js';
import { finishInTime, resolveFlushOptions } from '../processing/flush-options.js';
import { globalProvider } from '../runtime/process-wide.js';
import { optionalToAwait, withDeadline } from '../runtime/timers.js';
import type { TracerSettings } from '../trace/recording-tracer.js';
import type { TracerOptions } from '../trace/tracer-cache.js';
import { Interrupter } from './interrupter.js';
import { ProviderTracers } from './provider-tracers.js';
import { registerGlobals, type SDKRegistrationConfig } from './registration.js';
import { printSetUp } from './report.js';
import { resolveTimeouts, resolveTracerSettings, type TracerConfig, withObservers } from './tracer-config.js';

/**
 * Hands out tracers, and owns the sampler, limits, resource and processors that they share.
 *
 * @example
 * ```ts
 * import { BasicTracerProvider, BatchSpanProcessor } from 'tracehost';
 * import { OTLPTraceExporter } from 'tracehost/otlp';
 *
 * const provider = new BasicTracerProvider({
 *   resource: { 'service.name': 'shop' },
 *   spanProcessors: [new BatchSpanProcessor(new OTLPTraceExporter())],
 * });
 * provider.register({ signals: ['SIGTERM', 'SIGINT'] });
 * ```
 */
export class BasicTracerProvider implements TracerProvider {
  private readonly processors: readonly OwnProcessor[];
  private readonly settings: TracerSettings;
  private readonly timeouts: ProviderTimeouts;
  private readonly tracers: ProviderTracers;
  private readonly isEnabled = !readFlag('OTEL_SDK_DISABLED');
  private readonly interrupter: Interrupter | undefined;
  private signalClient: SignalClient | undefined = undefined;
  private readonly signals: string[] = [];
  private readonly sharedSignals: string[] = [];
  private shuttingDown: Promise<void> | undefined = undefined;

  constructor(config?: TracerConfig) {
    const given = checkOptions('config', config);
    const settings = resolveTracerSettings(given);
    this.processors = settings.processors;
    this.timeouts = resolveTimeouts(given);
    this.tracers = new ProviderTracers(withObservers(settings, given), this.isEnabled);
    this.settings = settings;
    warnOfMisspeltVariables();
    const endsOpenSpans = checkType('endOpenSpans', given.endOpenSpans, 'boolean') ?? true;
    if (endsOpenSpans && this.isEnabled && this.processors.length > 0)
      this.interrupter = new Interrupter(settings);
    for (const processor of this.processors) processor.inheritTimeouts?.(this.timeouts);
  }

  /** The tracer for a library: the same one for the same arguments, up to 4,096 of them. After `shutdown()`, one that records nothing. */
  getTracer(name: string, version?: string, options?: TracerOptions): Tracer {
    return this.tracers.get(this.isEnabled && !this.shuttingDown, name, version, options);
  }

  /** The recorded spans that have started and not ended, oldest first. At most 16,384 are tracked, within an eighth of V8's heap limit. */
  openSpans(): Span[] {
    return this.settings.openSpans.list();
  }

  /**
   * Makes this the global provider, with a context manager and propagators. It takes over from one that has shut down,
   * also for the tracers taken from that one. Any other provider that is registered stays, with a warning.
   */
  register(config?: SDKRegistrationConfig): void {
    try {
      registerGlobals(this, config ?? {});
      // A moment later, so that it covers the instrumentations that the next lines turn on.
      if (isPrinted('info') && globalProvider() === this)
        queueMicrotask(() => printSetUp(this.settings, this.processors));
      if (config?.signals) this.listenFor([config.signals].flat());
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

  /** Ends the open spans, then flushes and stops every processor, as `forceFlush()` does. May be called twice. */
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

  /** @internal True when it has shut down, and the next provider may take its place. */
  giveWay(): boolean {
    if (this.shuttingDown !== undefined) this.tracers.forwardAll();
    return this.shuttingDown !== undefined;
  }

  /**
   * @internal As the `signals` option, but a process that has no span to lose gets no listener, and Ctrl-C still stops
   * synchronous code: SIGINT is caught only beside the app's own listener, or in a service that has no terminal.
   */
  listenFromFirstSpan(signals: readonly string[]): void {
    if (this.processors.length === 0) return;
    const interrupts = signals.filter((signal) => signal === 'SIGINT');
    let isFirst = true;
    this.settings.openSpans.watchStarts(({ kind }) => {
      if (isFirst) {
        isFirst = false;
        this.sharedSignals.push(...interrupts);
        this.listenFor(signals.filter((signal) => signal !== 'SIGINT'));
      }
      const isServing = kind === SpanKind.SERVER || kind === SpanKind.CONSUMER;
      if (isServing) guarded('Listening for SIGINT', () => hasTerminal() || this.listenFor(interrupts));
      return !isServing;
    });
  }

  private listenFor(signals: readonly string[]): void {
    if (!this.isEnabled || this.shuttingDown) return;
    this.signals.push(...signals);
    this.signalClient ??= {
      signals: this.signals,
      sharedSignals: this.sharedSignals,
      hasOnlyQueues: this.processors.every((processor) => processor.inheritTimeouts),
      flush: () => {
        // A time-out of 0 would mean no limit. The outer one is for a shutdown that is under way, with a longer one.
        const timeoutMillis = Math.max(this.timeouts.exitMillis, 1);
        return withDeadline(timeoutMillis, () => this.forceFlush({ timeoutMillis }));
      },
    };
    exitCoordinator().addSignalClient(this.signalClient);
  }

  private async callProcessors(
    method: 'forceFlush' | 'shutdown',
    options: ForceFlushOptions | undefined,
  ): Promise<void> {
    const flushOptions = resolveFlushOptions(options, this.timeouts.flushMillis);
    const errors: unknown[] = [];
    const calls = this.processors.map(async (processor) => {
      try {
        const call = (): unknown =>
          processor.inheritTimeouts ? processor[method](flushOptions) : processor[method]?.();
        await finishInTime(`A span processor's ${method}()`, flushOptions, call);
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
