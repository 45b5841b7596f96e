import { checkOptions, checkType } from '../../config/arguments.js';
import { reportLoss } from '../../diagnostics/losses.js';
import { warnFault } from '../../diagnostics/warn.js';
import {
  type DetailedResult,
  type ExportResult,
  ExportResultCode,
  handoff,
  type SpanExporter,
} from '../../model/exporter.js';
import type { ReadableSpan } from '../../model/span.js';
import { Delivery } from './attempt.js';
import { resolveEndpoint } from './endpoint.js';
import type { OTLPTraceExporterOptions } from './options.js';
import { resolveSettings } from './settings.js';
import { Collector } from './transport/collector.js';
import { HeaderSource } from './transport/headers.js';

/** Another package's processor neither retries nor counts, so what it is about to lose is reported here. */
function reportUndelivered({ undelivered, error }: DetailedResult, batchSize: number): void {
  for (const { cause, count, detail } of undelivered?.lost ?? []) reportLoss(cause, count, detail);
  if (undelivered?.retry)
    reportLoss('exportFailed', undelivered.retry.spans?.length ?? batchSize, error?.message);
}

/** Sends spans to an OpenTelemetry Collector, or any other OTLP receiver, over HTTP. */
export class OTLPTraceExporter implements SpanExporter {
  // Really private, so that logging the exporter cannot print its credentials.
  readonly #collector: Collector | undefined;
  readonly #deliveries = new Map<Delivery, Promise<void>>();
  #isShutDown = false;

  constructor(options?: OTLPTraceExporterOptions) {
    const given = checkOptions('options', options);
    checkType('userAgent', given.userAgent, 'string');
    const url = resolveEndpoint(given.url);
    const settings = resolveSettings(given);
    const headers = new HeaderSource(url, given);
    this.#collector = url && new Collector(url, settings, headers);
  }

  /** Takes any `ReadableSpan`. Called by hand or by another package's processor, it retries within `timeoutMillis`. */
  export(spans: ReadableSpan[], resultCallback: (result: ExportResult) => void): void {
    const caller = handoff.findCaller();
    // Counted now, so that the callback below does not keep the spans alive.
    const batchSize = Array.isArray(spans) ? spans.length : 0;
    const answer = (result: DetailedResult): void => {
      try {
        if (caller === undefined) reportUndelivered(result, batchSize);
        resultCallback(result);
      } catch (error) {
        warnFault("An exporter's callback", error);
      }
    };
    const collector = this.#collector;
    if (this.#isShutDown || collector === undefined || !Array.isArray(spans)) {
      const reason = this.#isShutDown
        ? 'the exporter was shut down'
        : 'there is no usable endpoint, or no array of spans';
      answer({ code: ExportResultCode.FAILED, error: new Error(reason) });
      return;
    }
    const terms = {
      timeoutMillis: Math.min(collector.settings.timeoutMillis, caller?.timeoutMillis ?? Infinity),
      keepsAlive: caller === undefined,
      retries: caller?.callback !== resultCallback,
    };
    let onSettled: () => void;
    const delivery = new Delivery(collector, spans.slice(), terms, (result) => {
      this.#deliveries.delete(delivery);
      answer(result);
      onSettled();
    });
    this.#deliveries.set(delivery, new Promise((resolve) => (onSettled = resolve)));
    if (caller !== undefined) caller.open = delivery;
    delivery.start();
  }

  /** Waits for the exports under way, each of which ends within `timeoutMillis`. */
  async forceFlush(): Promise<void> {
    await Promise.all(this.#deliveries.values());
  }

  /** Waits for the exports under way, refuses further ones, and closes the connections. */
  async shutdown(): Promise<void> {
    this.#isShutDown = true;
    // One of our processors shuts us down only once it has stopped waiting for these.
    for (const delivery of [...this.#deliveries.keys()]) if (!delivery.terms.keepsAlive) delivery.abort();
    await this.forceFlush();
    this.#collector?.close();
  }
}
