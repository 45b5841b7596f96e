import { AsyncResource } from 'node:async_hooks';
import { warnOnce } from '../diagnostics/warn.js';
import { DEFAULT_EXIT_MILLIS } from '../lifecycle/exit-budget.js';
import type { BasicTracerProvider } from '../provider/tracer-provider.js';
import { readVariable } from '../runtime/environment.js';

interface JestGlobals {
  afterAll?(hook: () => Promise<void>): void;
  expect?: { getState?(): { currentTestName?: string } };
}

/** Jest gives each test file a copy of `process`, on which no exit is ever announced. */
export function flushAfterJestFile(provider: BasicTracerProvider): void {
  // A process that a test has started inherits the variable, but its built-ins are of its own realm.
  const isInSandbox = readVariable('JEST_WORKER_ID') !== undefined && !(AsyncResource instanceof Function);
  if (!isInSandbox) return;
  const { afterAll, expect } = globalThis as JestGlobals;
  // A hook cannot be added from `setupFiles`, nor from inside a test.
  if (afterAll === undefined || expect?.getState?.().currentTestName !== undefined)
    warnOnce(
      'Jest drops the spans that are queued when a test file ends. Load tracehost from setupFilesAfterEnv, or call forceFlush() in afterAll.',
    );
  else afterAll(() => provider.forceFlush({ timeoutMillis: DEFAULT_EXIT_MILLIS }).catch(() => {}));
}
