// Why a caller gave up on a request. One that did so on purpose has not failed, and one that ran out of time has.
import { builtin } from '../../runtime/builtin.js';
import { safeGet } from '../../runtime/safe-get.js';
import { errorTypeOf } from '../../trace/failure.js';
import { currentStack } from './current-stack.js';

export const TIMED_OUT = { code: 'timeout', message: 'the request timed out' };
const SIGNAL_TIMED_OUT = { code: 'TimeoutError', message: "the request's signal timed out" };

/** The second is axios's. */
const CANCELLATIONS: unknown[] = ['AbortError', 'CanceledError'];
const SIGNAL_TIMER = /node:internal\/abort_controller.*\n\s*at listOnTimeout /;
/** The timer of a socket, a stream or a session, or that of superagent, whose time-out looks like its `abort()`. */
const CLIENT_TIMER = /(?:Socket|Http2S\w+)\._onTimeout |\._timeoutError /;
/** Words in the timers' callbacks of node-fetch 2 and the AWS SDK. Unlike a file's name, they are in a bundle too. */
const TIMER_SOURCE = /request-timeout|TimeoutError/;

/** Node wraps a signal's reason in an `AbortError`. */
function isSignalTimeOut(error: unknown): boolean {
  const name = safeGet(error, 'name');
  if (name === 'AbortError') return safeGet(safeGet(error, 'cause'), 'name') === 'TimeoutError';
  return name === 'TimeoutError' && typeof safeGet(error, 'code') !== 'string';
}

export function isGivenUp(error: unknown): boolean {
  // `abort('reason')` reports the reason itself.
  if (typeof error !== 'object') return true;
  return CANCELLATIONS.includes(safeGet(error, 'name')) && !isSignalTimeOut(error);
}

/** For `error.type`. */
export function failureTypeOf(error: unknown): string {
  return isSignalTimeOut(error) ? SIGNAL_TIMED_OUT.code : errorTypeOf(error);
}

/**
 * The time-out that is running now, if one is. Many clients destroy a request without saying why, and then only the
 * stack tells. It is slow to read, so call this only for a request that is being cut short.
 */
export function runningTimeOut(): object | undefined {
  const stack = currentStack();
  if (SIGNAL_TIMER.test(stack)) return SIGNAL_TIMED_OUT;
  if (CLIENT_TIMER.test(stack)) return TIMED_OUT;
  const timer = stack.includes(' listOnTimeout ') && builtin('node:async_hooks').executionAsyncResource();
  return TIMER_SOURCE.test(String(safeGet(timer, '_onTimeout'))) ? TIMED_OUT : undefined;
}
