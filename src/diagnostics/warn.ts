// Telling the user. Few set a `diag` logger, so what they must know also goes to standard error.
import { diag } from '@opentelemetry/api';
import { printTo } from '../runtime/print.js';
import { processWide, registrations } from '../runtime/process-wide.js';
import { safeGet } from '../runtime/safe-get.js';
import { messageOf, printable, truncate } from '../runtime/text.js';
import { isPrinted, type LogLevel } from './log-level.js';
import { redaction } from './redaction.js';

const MAX_CAUSES = 256;
const MAX_MESSAGE_LENGTH = 1000;

const state = /* @__PURE__ */ processWide('warnings', () => ({
  causes: new Set<string>(),
  logging: false as boolean,
}));

/** The `diag` logger that prints to the console as we do, and so would show each warning a second time. */
let consoleLogger: object | undefined;

export function noteConsoleLogger(): void {
  consoleLogger = registrations()?.diag;
}

/** Logs through `diag` only: for misuse that loses no span. */
export function note(message: string): void {
  // A logger that itself uses spans could come back here for ever.
  if (state.logging) return;
  state.logging = true;
  try {
    diag.warn(`tracehost: ${message}`);
  } catch {
    // A broken logger must not become the app's problem.
  } finally {
    state.logging = false;
  }
}

/** Prints on standard error, if the level is on. */
export function print(level: LogLevel, message: string): void {
  if (!isPrinted(level)) return;
  try {
    printTo('stderr', () => console.error(`tracehost: ${printable(truncate(message, MAX_MESSAGE_LENGTH))}`));
  } catch {
    // Nowhere is left to say it.
  }
}

/** Logs through `diag` and on standard error. The caller limits how often. */
export function warn(message: string, level: 'warn' | 'error' = 'warn'): void {
  if (registrations()?.diag !== consoleLogger) note(printable(truncate(message, MAX_MESSAGE_LENGTH)));
  print(level, message);
}

function isFirstTime(cause: string): boolean {
  return !state.causes.has(cause) && state.causes.size < MAX_CAUSES && Boolean(state.causes.add(cause));
}

/** Under `debug`, says why a span was not recorded, the first time for each reason. */
export function explainNotRecorded(reason: string, spanName: string): void {
  if (isPrinted('debug') && isFirstTime(`not recorded: ${reason}`))
    print('debug', `The span "${truncate(spanName, 100)}" was not recorded, because ${reason}.`);
}

/** Warns the first time that `cause` occurs in this process. */
export function warnOnce(cause: string, message: string = cause): void {
  if (isFirstTime(cause)) warn(message);
}

/** The message of someone else's error, less the parts that usually hold credentials. */
export function describeError(error: unknown): string {
  return truncate(messageOf(error), MAX_MESSAGE_LENGTH / 2)
    .replace(/(:\/\/)[^\s/]*@/g, '$1')
    .replace(/(:\/\/[^\s?]*)\?\S*/g, '$1')
    .replace(/\b(Bearer|Basic) +[^\s"',]+/g, '$1 [hidden]');
}

/** Reports that a part supplied by the user, such as "The sampler", threw. */
export function warnFault(part: string, error: unknown): void {
  if (!isFirstTime(part)) return;
  const text = describeError(error);
  warn(`${part} failed: ${redaction.redactor?.redactText(text, error) ?? text}`);
}

/** An `async` hook where a plain one belongs would crash the process when it rejects. */
export function catchRejection(result: unknown, onRejected: (error: unknown) => void): void {
  if (typeof safeGet(result, 'then') === 'function') Promise.resolve(result).catch(onRejected);
}

/** Runs `work`, and reports what it throws as a fault of `part`. It costs a closure, so hot paths catch for themselves. */
export function guarded<R>(part: string, work: () => R): R | undefined {
  try {
    return work();
  } catch (error) {
    warnFault(part, error);
    return undefined;
  }
}
