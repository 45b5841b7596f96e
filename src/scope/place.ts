import { AsyncResource } from 'node:async_hooks';
import { runInContext } from './active.js';
import { SUPPRESSED_CONTEXT } from './context.js';

// Made while the module loads, so it carries no request's storage: neither ours nor the app's own.
const startUp = /* @__PURE__ */ new AsyncResource('tracehost');

/** Runs `work`, and all that it starts, with tracing suppressed and outside any request. */
export function runDetached<R>(work: () => R): R {
  return startUp.runInAsyncScope(() => runInContext(SUPPRESSED_CONTEXT, work, undefined));
}
