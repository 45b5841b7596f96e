import { warnOnce } from '../diagnostics/warn.js';
import { DEFAULT_EXIT_MILLIS } from '../lifecycle/exit-budget.js';
import type { BasicTracerProvider } from '../provider/tracer-provider.js';
import { isInJestSandbox } from '../runtime/jest.js';
import { safeGet } from '../runtime/safe-get.js';

/** The hook's own limit, so that a short `testTimeout` and a silent collector cannot fail the file. */
const HOOK_MILLIS = 10 * DEFAULT_EXIT_MILLIS;

interface JestGlobals {
  afterAll?(hook: () => unknown, timeoutMillis: number): void;
}

interface RunnerState {
  hasStarted?: boolean;
  currentDescribeBlock?: object;
  rootDescribeBlock?: object;
}

/** A hook that is added once tests run fails the file, and one inside a `describe` would run too early. */
function isAtTopOfFile(): boolean {
  const key = Object.getOwnPropertySymbols(globalThis).find(
    ({ description }) => description === 'JEST_STATE_SYMBOL',
  );
  const state = key && (safeGet(globalThis, key) as RunnerState | undefined);
  return state?.hasStarted === false && state.currentDescribeBlock === state.rootDescribeBlock;
}

/** Runs `hook` when the current Jest file ends. Returns false if that cannot be arranged. */
export function afterJestFile(hook: () => unknown): boolean {
  // In `setupFiles` there is none yet.
  const { afterAll } = globalThis as JestGlobals;
  if (!isInJestSandbox() || !afterAll || !isAtTopOfFile()) return false;
  afterAll(hook, HOOK_MILLIS);
  return true;
}

/** Jest gives each test file a copy of `process`, on which no exit is ever announced. */
export function flushAfterJestFile(provider: BasicTracerProvider): void {
  const flush = () => provider.forceFlush({ timeoutMillis: DEFAULT_EXIT_MILLIS }).catch(() => {});
  if (isInJestSandbox() && !afterJestFile(flush))
    warnOnce(
      'Jest drops the spans that are queued when a test file ends. Load tracehost from setupFilesAfterEnv, or call forceFlush() in afterAll.',
    );
}
