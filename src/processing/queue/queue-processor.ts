import type { Context, Meter } from '@opentelemetry/api';
import { checkMethods, checkNumber, checkOptions } from '../../config/arguments.js';
import { describePart } from '../../diagnostics/describe.js';
import { reportLossTotals } from '../../diagnostics/losses.js';
import { byOutcome, nextComponent, observe, selfMeterOf } from '../../diagnostics/self-metrics.js';
import { warnOnce } from '../../diagnostics/warn.js';
import { exitCoordinator } from '../../lifecycle/exit-coordinator.js';
import type { SpanExporter } from '../../model/exporter.js';
import type {
  ForceFlushOptions,
  ProviderTimeouts,
  SpanProcessor,
  SpanProcessorOptions,
} from '../../model/processor.js';
import type { ReadableSpan, Span } from '../../model/span.js';
import { safeGet } from '../../runtime/safe-get.js';
import { countSpans } from '../../runtime/text.js';
import { monotonicNow, optionalToAwait, zeroAsUnlimited } from '../../runtime/timers.js';
import { AsyncSnapshot, runUntraced } from '../../scope/async-snapshot.js';
import { isSampled } from '../../scope/parent-ids.js';
import type { ProcessorStats } from '../accounts.js';
import {
  DEFAULT_TIMEOUTS,
  type FlushOptions,
  finishInTime,
  resolveFlushOptions,
  type Timeouts,
} from '../flush-options.js';
import { ExportQueue, type QueueSettings } from './export-queue.js';

/** What the simple and the batch processor both take. */
export interface QueueOptions {
  /** The most spans that may wait, beside those in flight; further ones are dropped. Default: no limit but that in bytes. */
  maxQueueSize?: number;
  /** The most memory, in estimated bytes, that waiting spans may take. Default: an eighth of V8's heap limit, or 32 MiB where that is unknown. */
  maxQueueBytes?: number;
  /** How long the exporter has to call back; 0 means no limit. Default: 30,000. */
  exportTimeoutMillis?: number;
  /** How many exports may overlap. Default: 1. */
  maxConcurrentExports?: number;
  /** How long delivery may delay the end of the process. Default: the provider's. */
  exitTimeoutMillis?: number;
}

export const QUEUE_DEFAULTS = {
  maxQueueSize: Infinity,
  maxExportBatchSize: 512,
  exportTimeoutMillis: 30_000,
};

/** Takes both official constructor styles: `(exporter, options)` and `({ exporter, ...options })`. */
export function splitArguments<T extends object>(
  first: SpanExporter | (T & { exporter: SpanExporter }),
  second: T | undefined,
): [SpanExporter, Partial<T>] {
  const isExporter = typeof safeGet(first, 'export') === 'function';
  const exporter = (isExporter ? first : (safeGet(first, 'exporter') ?? first)) as SpanExporter;
  return [
    checkMethods('exporter', exporter, 'export'),
    checkOptions('options', isExporter ? second : (first as T)),
  ];
}

/** Queues ended, sampled spans for an exporter, and accounts for each. */
export abstract class QueueProcessor implements SpanProcessor {
  // Underscored, to stay clear of the members of users' subclasses.
  private readonly _queue: ExportQueue;
  private readonly _spanExporter: SpanExporter;
  private readonly _ownExitMillis: number | undefined;
  private _flushMillis = DEFAULT_TIMEOUTS.flushMillis;
  private _shutdown: Promise<void> | undefined = undefined;

  protected constructor(
    exporter: SpanExporter,
    options: QueueOptions & SpanProcessorOptions,
    defaults: Omit<QueueSettings, 'maxConcurrentExports' | 'maxQueueBytes'>,
  ) {
    const maxQueueSize = checkNumber('maxQueueSize', options.maxQueueSize, 1) ?? defaults.maxQueueSize;
    const exportTimeoutMillis =
      checkNumber('exportTimeoutMillis', options.exportTimeoutMillis) ?? defaults.exportTimeoutMillis;
    const settings: QueueSettings = {
      maxQueueSize,
      maxQueueBytes: checkNumber('maxQueueBytes', options.maxQueueBytes, 1),
      maxExportBatchSize: Math.min(defaults.maxExportBatchSize, maxQueueSize),
      delayMillis: defaults.delayMillis,
      exportTimeoutMillis: zeroAsUnlimited(exportTimeoutMillis),
      maxConcurrentExports: checkNumber('maxConcurrentExports', options.maxConcurrentExports, 1) ?? 1,
    };
    this._spanExporter = exporter;
    this._ownExitMillis = checkNumber('exitTimeoutMillis', options.exitTimeoutMillis);
    this._queue = new ExportQueue(exporter, settings);
    this._limitExit(DEFAULT_TIMEOUTS);
    const meter = selfMeterOf(options.selfObsMeterProvider);
    if (meter !== undefined) observeQueue(meter, this._queue, settings);
    exitCoordinator().watch();
  }

  onStart(_span: Span, _parentContext: Context): void {}

  onEnd(span: ReadableSpan): void {
    if (isSampled(span.spanContext().traceFlags)) this._queue.add(span);
  }

  /** The accounts at this moment. */
  stats(): ProcessorStats {
    return this._queue.stats();
  }

  /**
   * Waits until the spans ended so far are exported and the exporter has flushed. At the deadline it warns
   * and resolves, and they stay queued. It rejects when an export failed for good, and is safe to leave unawaited.
   */
  forceFlush(options?: ForceFlushOptions): Promise<void> {
    if (this._shutdown !== undefined) return this._shutdown.catch(() => {});
    return optionalToAwait(this._finish(resolveFlushOptions(options, this._flushMillis), false));
  }

  /** Flushes, counts what is left at the deadline as dropped, and shuts the exporter down. May be called twice. */
  shutdown(options?: ForceFlushOptions): Promise<void> {
    this._queue.close();
    this._shutdown ??= optionalToAwait(this._finish(resolveFlushOptions(options, this._flushMillis), true));
    return this._shutdown;
  }

  /** @internal */
  _describeItself(): string {
    return describePart(this._spanExporter);
  }

  /** @internal */
  inheritTimeouts(timeouts: ProviderTimeouts): void {
    this._flushMillis = timeouts.flushMillis;
    this._limitExit(timeouts);
  }

  private _limitExit({ exitMillis, isExitDefault }: Timeouts): void {
    this._queue.exitTimeoutMillis = this._ownExitMillis ?? exitMillis;
    this._queue.earnsExitTime = this._ownExitMillis === undefined && isExitDefault === true;
  }

  private async _finish(flushOptions: FlushOptions, isShutdown: boolean): Promise<void> {
    const endsAt = monotonicNow() + flushOptions.timeoutMillis;
    const justFailed = this._queue.takeFreshErrors();
    const { isComplete, errors } = await this._queue.drain(flushOptions.timeoutMillis, new AsyncSnapshot());
    if (!isShutdown) errors.unshift(...justFailed);
    if (!isComplete) {
      const overrun = `A ${isShutdown ? 'shutdown' : 'flush'} ran out of time with ${countSpans(this._queue.pending)} still pending.`;
      if (flushOptions.rejectOnTimeout) errors.push(new Error(overrun));
      else if (!isShutdown) warnOnce('flush overran', overrun);
    }
    if (isShutdown) {
      this._queue.abandon('shutdown');
      exitCoordinator().unwatch();
      reportLossTotals();
    }
    const callExporter = (method: 'forceFlush' | 'shutdown'): Promise<unknown> =>
      finishInTime(
        `An exporter's ${method}()`,
        { ...flushOptions, timeoutMillis: endsAt - monotonicNow() },
        () => runUntraced(() => this._spanExporter[method]?.()),
      ).catch((error) => errors.push(error));
    if (isComplete) await callExporter('forceFlush');
    if (isShutdown) await callExporter('shutdown');
    if (errors.length > 0) throw errors[0];
  }
}

function observeQueue(meter: Meter, queue: ExportQueue, settings: QueueSettings): void {
  const component = nextComponent(settings.delayMillis ? 'batching_span_processor' : 'simple_span_processor');
  observe(meter, 'total', 'processor.span.processed', () => {
    const { exported, droppedBy } = queue.stats();
    return byOutcome(exported, droppedBy, component);
  });
  observe(meter, 'level', 'processor.span.queue.size', () => [[queue.waiting, component]]);
  if (settings.maxQueueSize < Infinity)
    observe(meter, 'level', 'processor.span.queue.capacity', () => [[settings.maxQueueSize, component]]);
}
