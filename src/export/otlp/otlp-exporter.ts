import { checkOptions, checkType } from '../../config/arguments.js';
import { selfMeterOf } from '../../diagnostics/self-metrics.js';
import { warnFault } from '../../diagnostics/warn.js';
import { type ExportResult, ExportResultCode, type SpanExporter } from '../../model/exporter.js';
import type { ReadableSpan } from '../../model/span.js';
import { exportResultOf } from '../result.js';
import { currentTicket } from '../ticket.js';
import { OtlpAttempt } from './attempt.js';
import { DirectExports } from './direct-exports.js';
import { resolveEndpoint } from './endpoint.js';
import { ExporterMetrics } from './exporter-metrics.js';
import type { OTLPTraceExporterOptions } from './options.js';
import { resolveSettings } from './settings.js';
import { CollectorClient } from './transport/collector-client.js';
import { HeaderSource } from './transport/headers.js';

/**
 * Sends spans to an OpenTelemetry Collector, or any other OTLP receiver, over HTTP or gRPC.
 *
 * @example
 * ```ts
 * import { OTLPTraceExporter } from 'tracehost/otlp';
 *
 * const exporter = new OTLPTraceExporter({
 *   url: 'http://localhost:4318/v1/traces',
 *   headers: { authorization: `Bearer ${process.env.COLLECTOR_TOKEN}` },
 *   compression: 'gzip',
 * });
 * ```
 */
export class OTLPTraceExporter implements SpanExporter {
  // Really private, so that logging the exporter cannot print its credentials.
  readonly #direct: DirectExports | undefined;
  /** The open attempts that were made for our processors. */
  readonly #attempts = new Set<OtlpAttempt>();
  #isShutDown = false;

  constructor(options?: OTLPTraceExporterOptions) {
    const given = checkOptions('options', options);
    checkType('userAgent', given.userAgent, 'string');
    const settings = resolveSettings(given);
    const url = resolveEndpoint(given.url, settings.protocol);
    const headers = new HeaderSource(url, given);
    const meter = selfMeterOf(given.selfObsMeterProvider);
    const metrics = url && meter && new ExporterMetrics(meter, url, settings.protocol);
    this.#direct = url && new DirectExports(new CollectorClient(url, settings, headers, metrics));
  }

  /** @internal */
  _describeItself(): string {
    const collector = this.#direct?.collector;
    if (collector === undefined) return 'OTLP without a usable endpoint';
    return `${collector.origin} (OTLP ${collector.settings.protocol})`;
  }

  /** @internal Equal for exporters that can stand in for each other. One whose `export` is the user's has none. */
  _fingerprint(): string | undefined {
    const isPlain = #direct in this && this.export === OTLPTraceExporter.prototype.export;
    return isPlain ? this.#direct?.collector.fingerprint() : undefined;
  }

  /** Takes any `ReadableSpan`. Called by hand or by another package's processor, it retries within `timeoutMillis`. */
  export(spans: ReadableSpan[], resultCallback: (result: ExportResult) => void): void {
    const ticket = currentTicket();
    const answer = (result: ExportResult): void => {
      try {
        resultCallback(result);
      } catch (error) {
        warnFault("An exporter's callback", error);
      }
    };
    const direct = this.#direct;
    const earlier = direct && ticket?.earlierResultAt(direct.collector);
    if (this.#isShutDown || direct === undefined || !Array.isArray(spans)) {
      const reason = this.#isShutDown
        ? 'the exporter was shut down'
        : 'there is no usable endpoint, or no array of spans';
      answer({ code: ExportResultCode.FAILED, error: new Error(reason) });
    } else if (ticket === undefined) {
      direct.export(spans, answer);
    } else if (earlier !== undefined) {
      answer(earlier);
    } else {
      const attempt = new OtlpAttempt(direct.collector, spans, ticket, (alone) => direct.adopt(alone));
      this.#attempts.add(attempt);
      ticket.addAttempt(attempt, spans);
      attempt.whenDone((outcome) => {
        this.#attempts.delete(attempt);
        answer(exportResultOf(outcome));
      });
      attempt.send();
    }
  }

  /** Waits for the exports under way. */
  async forceFlush(): Promise<void> {
    await Promise.all(
      [...this.#attempts].map((attempt) => new Promise((resolve) => attempt.whenDone(resolve))),
    );
    await this.#direct?.settled();
  }

  /** Waits for the exports under way, refuses further ones, and closes the connections. */
  async shutdown(): Promise<void> {
    this.#isShutDown = true;
    await this.forceFlush();
    this.#direct?.collector.close();
  }
}
