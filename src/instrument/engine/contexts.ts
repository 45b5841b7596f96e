// The contexts that a library's callbacks and connections must run in.
import { type Context, ROOT_CONTEXT } from '@opentelemetry/api';
import { activeFields, applyInContext } from '../../scope/active.js';
import { SUPPRESSED_CONTEXT } from '../../scope/context.js';
import type { Callback } from '../library.js';

/** An empty context. Where tracing is suppressed, as for an exporter's own connection, it stays so. */
export function outsideTrace(): Context {
  return activeFields().suppressed === true ? SUPPRESSED_CONTEXT : ROOT_CONTEXT;
}

/** As `bind`, less the cost of copying the function's name. What is no function is returned as it is. */
export function bindTo<Value>(callback: Value, context: Context): Value {
  if (typeof callback !== 'function') return callback;
  return function (this: unknown, ...args: unknown[]) {
    return applyInContext(context, callback as Callback, this, args);
  } as Value;
}
