import { checkNumber } from '../config/arguments.js';
import { readInteger } from '../config/env.js';
import { exitCoordinator } from '../lifecycle/exit-coordinator.js';
import type { SpanExporter } from '../model/exporter.js';
import type { SpanProcessorOptions } from '../model/processor.js';
import { readVariable } from '../runtime/environment.js';
import { isWorkerThread } from '../runtime/threads.js';
import {
  QUEUE_DEFAULTS,
  type QueueOptions,
  QueueProcessor,
  splitArguments,
} from './queue/queue-processor.js';

/** How a `BatchSpanProcessor` batches. What is left out comes from the `OTEL_BSP_*` variables. */
export interface BufferConfig extends QueueOptions {
  /** The most spans in one export; a batch that has this many, or 4 MiB, leaves at once. Default: 512. */
  maxExportBatchSize?: number;
  /** The longest a span waits for its batch to fill. Default: 5,000; 500 in a worker thread; 200 where a preload or `start()` leaves Ctrl-C alone. */
  scheduledDelayMillis?: number;
  /** Accepted for compatibility; it concerns browsers only. */
  disableAutoFlushOnDocumentHide?: boolean;
}

/** The one-argument form of `BatchSpanProcessor`'s constructor. */
export interface BatchSpanProcessorOptions extends BufferConfig, SpanProcessorOptions {
  exporter: SpanExporter;
}

const DELAY_MILLIS = 5000;
/** Pools end their workers without notice. */
const WORKER_DELAY_MILLIS = 500;
/** While Ctrl-C would end the process with no chance to send. */
const EXPOSED_DELAY_MILLIS = 200;

function defaultDelay(): number {
  if (exitCoordinator().isExposedToSignal?.()) return EXPOSED_DELAY_MILLIS;
  return isWorkerThread() ? WORKER_DELAY_MILLIS : DELAY_MILLIS;
}

/** A function, since the default changes with the process's signal listeners. */
function delayFor({ scheduledDelayMillis }: BufferConfig): () => number {
  let millis = checkNumber('scheduledDelayMillis', scheduledDelayMillis);
  const variable = 'OTEL_BSP_SCHEDULE_DELAY';
  if (readVariable(variable) !== undefined) millis ??= readInteger([variable], defaultDelay());
  return () => millis ?? defaultDelay();
}

/**
 * Exports spans in batches, in the background. The one to use in production.
 *
 * @example
 * ```ts
 * import { BasicTracerProvider, BatchSpanProcessor } from 'tracehost';
 * import { OTLPTraceExporter } from 'tracehost/otlp';
 *
 * const processor = new BatchSpanProcessor(new OTLPTraceExporter(), { scheduledDelayMillis: 1000 });
 * new BasicTracerProvider({ spanProcessors: [processor] }).register();
 * console.log(processor.stats().dropped);
 * ```
 */
export class BatchSpanProcessor extends QueueProcessor {
  constructor(exporter: SpanExporter, config?: BufferConfig);
  constructor(exporter: SpanExporter, config: BufferConfig & SpanProcessorOptions);
  constructor(options: BatchSpanProcessorOptions);
  constructor(first: SpanExporter | BatchSpanProcessorOptions, second?: BufferConfig) {
    const [exporter, options] = splitArguments(first, second);
    super(exporter, options, {
      maxQueueSize: readInteger(['OTEL_BSP_MAX_QUEUE_SIZE'], QUEUE_DEFAULTS.maxQueueSize, 1),
      exportTimeoutMillis: readInteger(['OTEL_BSP_EXPORT_TIMEOUT'], QUEUE_DEFAULTS.exportTimeoutMillis),
      maxExportBatchSize:
        checkNumber('maxExportBatchSize', options.maxExportBatchSize, 1) ??
        readInteger(['OTEL_BSP_MAX_EXPORT_BATCH_SIZE'], QUEUE_DEFAULTS.maxExportBatchSize, 1),
      delayMillis: delayFor(options),
    });
  }
}
