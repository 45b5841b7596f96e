// The entry point `tracehost/next` on Node. Other runtimes get `next/elsewhere.ts`.
import { guarded } from './diagnostics/warn.js';
import { type StartOptions, start } from './setup/start.js';

/**
 * Sets tracing up in a Next.js app, as `start()` does, and with the same options. On the edge runtime it does nothing.
 *
 * @example
 * ```ts
 * // instrumentation.js
 * export { register } from 'tracehost/next';
 * ```
 */
export function register(options?: StartOptions): void {
  // Without options it is like the flag, and never keeps the app from starting.
  if (options === undefined) guarded('Setting tracing up from the environment', start);
  else start(options);
}
