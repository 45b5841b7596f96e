import { AsyncResource } from 'node:async_hooks';
import { runInContext } from './active.js';
import { SUPPRESSED_CONTEXT } from './context.js';

/** Runs `work`, and all that it starts, with tracing suppressed. */
export function runUntraced<R>(work: () => R): R {
  return runInContext(SUPPRESSED_CONTEXT, work, undefined);
}

/**
 * The stores of every `AsyncLocalStorage`, the app's own included, as they were where this was made. Background
 * work runs in the snapshot of its processor, so that it neither sees nor keeps alive the request that set it off.
 */
export class AsyncSnapshot extends AsyncResource {
  constructor() {
    super('tracehost');
  }

  /** Tells tools that look for open handles, such as Jest, that this holds nothing open. */
  hasRef(): boolean {
    return false;
  }

  /** Runs `work` here, with tracing suppressed. */
  run<R>(work: () => R): R {
    let hasEntered = false;
    try {
      return this.runInAsyncScope(() => {
        hasEntered = true;
        return runUntraced(work);
      });
    } catch (error) {
      if (hasEntered) throw error;
      // workerd refuses to enter a snapshot that was made in another request.
      return runUntraced(work);
    }
  }
}
