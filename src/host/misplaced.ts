// Calls whose arguments are out of place, as when another SDK's host is still passed first. The app's callback must run
// all the same, so the other arguments are taken from around it.
import { warnOnce } from '../diagnostics/warn.js';

function warnOfShape(method: string): void {
  warnOnce(
    `${method}() was given an argument that it does not take, such as another SDK's host, and ignored it.`,
  );
}

/** `span, fn, thisArg, ...args`, or undefined when there is no function. */
export function sortSpanArguments(method: string, args: unknown[]): unknown[] | undefined {
  const at = args.findIndex((argument) => typeof argument === 'function');
  if (at < 0) return undefined;
  warnOfShape(method);
  return [args[at - 1], ...args.slice(at)];
}

/** `name, options, fn, thisArg`, or undefined when there is no function. A context before `fn` becomes the parent. */
export function sortStartArguments(args: unknown[]): unknown[] | undefined {
  const at = args.findIndex((argument) => typeof argument === 'function');
  if (at < 0) return undefined;
  warnOfShape('startActiveSpan');
  const nameAt = args.slice(0, at).findIndex((argument) => typeof argument === 'string');
  const [options, parent] = args.slice(nameAt + 1, at);
  const sorted = parent ? Object.create(Object(options), { parent: { value: parent } }) : options;
  return [args[nameAt], sorted, args[at], args[at + 1]];
}
