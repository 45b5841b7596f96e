// Every test starts with no registration, no `OTEL_*` variable and no warning already given.
import { context, diag, propagation, trace } from '@opentelemetry/api';
import fc from 'fast-check';
import { afterEach, beforeEach, vi } from 'vitest';
import { reportLossTotals } from '../../src/diagnostics/losses.ts';
import { exitCoordinator } from '../../src/lifecycle/exit-coordinator.ts';

// The imports above have made these, so a renamed one fails here instead of going uncleared.
const { causes } = globalThis[Symbol.for('tracehost.1.warnings')];
const { totals } = globalThis[Symbol.for('tracehost.1.loss-totals')];

fc.configureGlobal({ seed: Number(process.env.SEED ?? 20261220) });

for (const name of Object.keys(process.env)) if (name.startsWith('OTEL_')) delete process.env[name];

beforeEach(() => {
  vi.spyOn(console, 'error').mockImplementation(() => {});
  causes.clear();
  totals.clear();
});

afterEach(() => {
  // What a test has left queued must not be sent during the next, or at the end.
  exitCoordinator().queues.abandon('all');
  reportLossTotals();
  vi.useRealTimers();
  for (const api of [trace, context, propagation, diag]) api.disable();
});
