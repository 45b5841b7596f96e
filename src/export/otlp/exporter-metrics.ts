import type { Meter } from '@opentelemetry/api';
import { byOutcome, nextComponent, observe } from '../../diagnostics/self-metrics.js';
import type { LossCause, Outcome } from '../../model/export-outcome.js';

/** One exporter's accounts, kept only for its self-metrics. Spans that an attempt hands back count when they are settled. */
export class ExporterMetrics {
  private inFlight = 0;
  private exported = 0;
  private readonly lostBy: Partial<Record<LossCause, number>> = {};

  constructor(meter: Meter, url: URL, isJson: boolean) {
    const component = {
      ...nextComponent(isJson ? 'otlp_http_json_span_exporter' : 'otlp_http_span_exporter'),
      'server.address': url.hostname,
      'server.port': Number(url.port) || (url.protocol === 'https:' ? 443 : 80),
    };
    observe(meter, 'total', 'exporter.span.exported', () => byOutcome(this.exported, this.lostBy, component));
    observe(meter, 'level', 'exporter.span.inflight', () => [[this.inFlight, component]]);
  }

  /** Returns what to call with the attempt's outcome. */
  startAttempt(count: number): (outcome: Outcome) => void {
    this.inFlight += count;
    return ({ lost, retry }) => {
      this.inFlight -= count;
      this.exported += lost.reduce((left, loss) => left - loss.count, count - (retry?.spans.length ?? 0));
      for (const loss of lost) this.lostBy[loss.cause] = (this.lostBy[loss.cause] ?? 0) + loss.count;
    };
  }
}
