// The histograms of durations. They cost nothing until a `MeterProvider` is registered.
import type { Attributes, Context, Histogram, MeterProvider } from '@opentelemetry/api';
import { registrations } from '../../runtime/process-wide.js';
import { monotonicNow } from '../../runtime/timers.js';
import { VERSION } from '../../runtime/version.js';

const HTTP_BUCKETS = [0.005, 0.01, 0.025, 0.05, 0.075, 0.1, 0.25, 0.5, 0.75, 1, 2.5, 5, 7.5, 10];
const DATABASE_BUCKETS = [0.001, 0.005, 0.01, 0.05, 0.1, 0.5, 1, 5, 10];
/** A span's attributes that would make a series of nearly every operation. */
const TOO_VARIED = ['db.query.text', 'db.operation.batch.size'];

class DurationHistogram {
  private provider: MeterProvider | undefined = undefined;
  private histogram: Histogram | undefined = undefined;

  constructor(
    private readonly name: string,
    private readonly description: string,
    private readonly buckets: number[],
  ) {}

  /** What to pass to `record`, or undefined when there is nothing to record to. */
  start(): number | undefined {
    return registrations()?.metrics === undefined ? undefined : monotonicNow();
  }

  record(startedAt: number, attributes: Attributes, context: Context, endedAt = monotonicNow()): void {
    const provider = registrations()?.metrics;
    if (provider !== this.provider) {
      const { name, description, buckets } = this;
      this.provider = provider;
      this.histogram = provider
        ?.getMeter(`tracehost/${name.split('.', 1)}`, VERSION)
        .createHistogram(name, { description, unit: 's', advice: { explicitBucketBoundaries: buckets } });
    }
    const given = Object.entries(attributes).filter(
      ([key, value]) => value !== undefined && !TOO_VARIED.includes(key),
    );
    this.histogram?.record((endedAt - startedAt) / 1000, Object.fromEntries(given), context);
  }
}

export const serverDurations = new DurationHistogram(
  'http.server.request.duration',
  'Duration of HTTP server requests.',
  HTTP_BUCKETS,
);
export const clientDurations = new DurationHistogram(
  'http.client.request.duration',
  'Duration of HTTP client requests.',
  HTTP_BUCKETS,
);
export const databaseDurations = new DurationHistogram(
  'db.client.operation.duration',
  'Duration of database client operations.',
  DATABASE_BUCKETS,
);
