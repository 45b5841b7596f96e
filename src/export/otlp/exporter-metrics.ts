import type { Meter } from '@opentelemetry/api';
import { byOutcome, nextComponent, observe } from '../../diagnostics/self-metrics.js';
import type { LossCause, Outcome } from '../../model/export-outcome.js';
import { addressOf } from './endpoint.js';
import type { ProtocolName } from './settings.js';

const COMPONENT_TYPES = {
  'http/protobuf': 'otlp_http_span_exporter',
  'http/json': 'otlp_http_json_span_exporter',
  grpc: 'otlp_grpc_span_exporter',
};

/** One exporter's accounts, kept only for its self-metrics. Spans that an attempt hands back count when they are settled. */
export class ExporterMetrics {
  private inFlight = 0;
  private exported = 0;
  private readonly lostBy: Partial<Record<LossCause, number>> = {};

  constructor(meter: Meter, url: URL, protocol: ProtocolName) {
    const component = {
      ...nextComponent(COMPONENT_TYPES[protocol]),
      ...(url.protocol === 'unix:'
        ? { 'server.address': url.pathname }
        : { 'server.address': url.hostname, 'server.port': addressOf(url).port }),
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
