import type { SpanExporter } from '../model/exporter.js';
import type { SpanProcessorOptions } from '../model/processor.js';
import {
  QUEUE_DEFAULTS,
  type QueueOptions,
  QueueProcessor,
  splitArguments,
} from './queue/queue-processor.js';

/** The one-argument form of `SimpleSpanProcessor`'s constructor. */
export interface SimpleSpanProcessorOptions extends QueueOptions, SpanProcessorOptions {
  exporter: SpanExporter;
}

/** Exports each span as it ends. Spans that end during an export go together in the next one. */
export class SimpleSpanProcessor extends QueueProcessor {
  constructor(exporter: SpanExporter, options?: QueueOptions);
  constructor(exporter: SpanExporter, options: QueueOptions & SpanProcessorOptions);
  constructor(options: SimpleSpanProcessorOptions);
  constructor(first: SpanExporter | SimpleSpanProcessorOptions, second?: QueueOptions) {
    super(...splitArguments(first, second), { ...QUEUE_DEFAULTS, delayMillis: undefined });
  }
}
