import { AsyncResource } from 'node:async_hooks';
import { warnOnce } from '../diagnostics/warn.js';
import { DEFAULT_EXIT_MILLIS } from '../lifecycle/exit-budget.js';
import type { BasicTracerProvider } from '../provider/tracer-provider.js';
import { readVariable } from '../runtime/environment.js';

interface JestGlobals {
  afterAll?(hook: () => unknown): void;
  expect?: { getState?(): { currentTestName?: string } };
}

function isInSandbox(): boolean {
  // A process that a test has started inherits the variable, but its built-ins are of its own realm.
  return readVariable('JEST_WORKER_ID') !== undefined && !(AsyncResource instanceof Function);
}

/** Runs `hook` when the current Jest file ends. Returns false if that cannot be arranged. */
export function afterJestFile(hook: () => unknown): boolean {
  const { afterAll, expect } = globalThis as JestGlobals;
  // A hook cannot be added from `setupFiles`, nor from inside a test.
  if (!isInSandbox() || !afterAll || expect?.getState?.().currentTestName !== undefined) return false;
  afterAll(hook);
  return true;
}

/** Jest gives each test file a copy of `process`, on which no exit is ever announced. */
export function flushAfterJestFile(provider: BasicTracerProvider): void {
  const flush = () => provider.forceFlush({ timeoutMillis: DEFAULT_EXIT_MILLIS }).catch(() => {});
  if (isInSandbox() && !afterJestFile(flush))
    warnOnce(
      'Jest drops the spans that are queued when a test file ends. Load tracehost from setupFilesAfterEnv, or call forceFlush() in afterAll.',
    );
}
