// The functions with which a description is written.
import { builtin } from '../runtime/builtin.js';
import { checkDescription, checkRule } from './engine/check-description.js';
import { bindTo, type Callback, outsideTrace, runIn } from './engine/contexts.js';
import { watchPromise } from './engine/watch-promise.js';
import { standIn } from './engine/wrap.js';
import type { Call, Hook, Library, Operation, SpanRule } from './library.js';

/**
 * Checks a description of a package, for the option `libraries`. The package is then traced as those that tracehost
 * knows are: in every copy, with a row in the report, and with no throw into the app.
 *
 * @example
 * ```ts
 * import { carry, defineLibrary, instrument, span } from 'tracehost/instrument';
 *
 * const jobs = defineLibrary({
 *   package: 'acme-jobs',
 *   versions: { since: '2', before: '4' },
 *   files: {
 *     'lib/client.js': {
 *       'Client.prototype.send': span({ kind: 'CLIENT', describe: ({ args }) => ({ name: `send ${args[0]}` }) }),
 *       'Client.prototype.whenFree': carry,
 *     },
 *   },
 * });
 * instrument({ libraries: [jobs] });
 * ```
 */
export function defineLibrary(library: Library): Library {
  checkDescription(library);
  return library;
}

/** Returns what the caller gets. A library may hold or have handled a promise, unless an async method has made it. */
function endWithResult(call: Call, operation: Operation, needsValue: boolean, result: unknown): unknown {
  if (call._isAsync || !(result instanceof Promise) || result.constructor !== Promise)
    return operation.endWith(result);
  watchPromise(result, (error) => {
    if (error !== undefined || !needsValue) operation.end(error);
    else void result.then((value) => operation.end(undefined, value));
  });
  return result;
}

/**
 * For a call whose last argument is a function. That may be Node's kind of callback, or else work that the method runs
 * before its promise settles, as in `transaction(work)`, or a listener. So only an `Error` counts as one.
 */
function endInCallbackOrPromise(call: Call, operation: Operation, needsValue: boolean): void {
  const { args } = call;
  const callback = args.at(-1) as Callback;
  let returned: 'promise' | 'other' | undefined;
  let wasCalledBeforeReturn = false;
  function endAndCall(this: unknown, ...given: unknown[]): unknown {
    const [first] = given;
    const isError = first instanceof Error || builtin('node:util').types.isNativeError(first);
    const isOutcome = isError || (given.length > 0 && (first ?? null) === null);
    if (isOutcome || returned === 'other') operation.end(isError ? first : undefined, given[1]);
    else wasCalledBeforeReturn = true;
    return runIn(operation.caller, () => callback.apply(this, given));
  }
  args[args.length - 1] = standIn(callback, endAndCall);
  call.after((result) => {
    returned = result instanceof Promise ? 'promise' : 'other';
    if (result instanceof Promise) return endWithResult(call, operation, needsValue, result);
    if (wasCalledBeforeReturn) operation.end();
    return result;
  });
}

/**
 * A hook that makes a span of each call. The span is active inside the method. It ends with the promise that the method
 * returns or with a Node-style callback that is its last argument, and without either with its return.
 */
export function span<Self = Record<string, string | number | undefined>>(
  rule: SpanRule<Call<Self>>,
): Hook<Self> {
  checkRule(rule);
  const needsValue = rule.onEnd !== undefined || rule.failure !== undefined;
  return (call) => {
    const operation = call.start(rule, call);
    call.context = operation.context;
    if (typeof call.args.at(-1) === 'function') endInCallbackOrPromise(call, operation, needsValue);
    else call.after((result) => endWithResult(call, operation, needsValue, result));
  };
}

/** A hook that makes no span. The functions among the arguments run in the caller's trace, whoever calls them. */
export function carry({ args }: Call): void {
  for (let index = 0; index < args.length; index++) {
    const given = args[index] as Callback;
    if (typeof given === 'function') args[index] = standIn(given, bindTo(given));
  }
}

/**
 * As `carry`, and the method itself runs outside any trace. It is for connecting, since a connection and its timers
 * outlive the request that opens it.
 */
export function detach(call: Call): void {
  carry(call);
  // Another tracer's span for connecting needs its parent.
  if (!call.tracer.isElsewhere()) call.context = outsideTrace();
}
