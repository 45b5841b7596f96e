// No variable sets a preload's `exitTimeoutMillis`, and the table needs a short one and a long one.
import { trace } from '@opentelemetry/api';

const { timeouts, processors } = trace.getTracerProvider().getDelegate();
timeouts.exitMillis = Number(process.env.EXIT_MILLIS);
for (const processor of processors) processor.inheritTimeouts(timeouts);
