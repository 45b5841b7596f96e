// Libraries that make no span, and only carry the context: into a log record, or to a task that waits.
import { onDemand } from '../../../runtime/on-demand.js';
import type { Listing } from '../../listing.js';

// biome-ignore format: a library is one line.
export const CARRIERS: Record<string, Listing> = {
  /** With `logFields`, the active span's ids in each record */
  pino: { read: () => onDemand<typeof import('../pino.js')>().default, packages: { pino: ['7.0', '10.4.0'] }, needsOption: 'logFields' },

  /** With `logFields`, the active span's ids in each record */
  winston: { read: () => onDemand<typeof import('../winston.js')>().default, packages: { winston: ['3.0', '3.19.0'] }, needsOption: 'logFields' },

  /** No spans. A task that waits, such as a model call of LangChain, keeps its caller's trace. */
  'p-queue': { read: () => onDemand<typeof import('../p-queue.js')>().default, packages: { 'p-queue': ['6.0.1', '10.0.0'] }, hasEsBuild: true },
};
