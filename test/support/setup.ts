// Every test starts with no registration, no `OTEL_*` variable and no warning already given.
import { context, diag, propagation, trace } from '@opentelemetry/api';
import fc from 'fast-check';
import { afterEach, beforeEach, vi } from 'vitest';

fc.configureGlobal({ seed: Number(process.env.SEED ?? 20261220) });

for (const name of Object.keys(process.env)) if (name.startsWith('OTEL_')) delete process.env[name];

beforeEach(() => {
  vi.spyOn(console, 'error').mockImplementation(() => {});
  globalThis[Symbol.for('tracehost.1.warnings')]?.causes.clear();
  globalThis[Symbol.for('tracehost.1.loss-totals')]?.totals.clear();
});

afterEach(() => {
  globalThis[Symbol.for('tracehost.1.loss-totals')]?.reportAtExit();
  globalThis[Symbol.for('tracehost.1.exit-coordinator')]?.queues.queues.clear();
  vi.useRealTimers();
  for (const api of [trace, context, propagation, diag]) api.disable();
});
