import { checkNumber } from '../config/arguments.js';
import { readInteger } from '../config/env.js';
import type { SpanExporter } from '../model/exporter.js';
import type { SpanProcessorOptions } from '../model/processor.js';
import {
  QUEUE_DEFAULTS,
  type QueueOptions,
  QueueProcessor,
  splitArguments,
} from './queue/queue-processor.js';

/** How a `BatchSpanProcessor` batches. What is left out comes from the `OTEL_BSP_*` variables. */
export interface BufferConfig extends QueueOptions {
  /** The most spans in one export; a full batch leaves at once. Default: 512. */
  maxExportBatchSize?: number;
  /** How long a span waits for its batch to fill. Default: 5,000. */
  scheduledDelayMillis?: number;
  /** Accepted for compatibility; it concerns browsers only. */
  disableAutoFlushOnDocumentHide?: boolean;
}

/** The one-argument form of `BatchSpanProcessor`'s constructor. */
export interface BatchSpanProcessorOptions extends BufferConfig, SpanProcessorOptions {
  exporter: SpanExporter;
}

/** Exports spans in batches, in the background. The one to use in production. */
export class BatchSpanProcessor extends QueueProcessor {
  constructor(exporter: SpanExporter, config?: BufferConfig);
  constructor(options: BatchSpanProcessorOptions);
  constructor(first: SpanExporter | BatchSpanProcessorOptions, second?: BufferConfig) {
    const [exporter, options] = splitArguments(first, second);
    super(exporter, options, {
      maxQueueSize: readInteger(['OTEL_BSP_MAX_QUEUE_SIZE'], QUEUE_DEFAULTS.maxQueueSize, 1),
      exportTimeoutMillis: readInteger(['OTEL_BSP_EXPORT_TIMEOUT'], QUEUE_DEFAULTS.exportTimeoutMillis),
      maxExportBatchSize:
        checkNumber('maxExportBatchSize', options.maxExportBatchSize, 1) ??
        readInteger(['OTEL_BSP_MAX_EXPORT_BATCH_SIZE'], QUEUE_DEFAULTS.maxExportBatchSize, 1),
      scheduledDelayMillis:
        checkNumber('scheduledDelayMillis', options.scheduledDelayMillis) ??
        readInteger(['OTEL_BSP_SCHEDULE_DELAY'], 5000),
    });
  }
}
