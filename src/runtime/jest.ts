import { AsyncResource } from 'node:async_hooks';
import { readVariable } from './environment.js';

/** Whether this is a test file under Jest, which has a module registry and a `process` of its own. */
export function isInJestSandbox(): boolean {
  // A process that a test has started inherits the variable, but its built-ins are of its own realm.
  return readVariable('JEST_WORKER_ID') !== undefined && !(AsyncResource instanceof Function);
}
