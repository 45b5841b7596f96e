// Libraries that make no span, and only carry the context: into a log record, or to a task that waits.
import { onDemand } from '../../../runtime/on-demand.js';
import type { LibraryInfo } from '../../library-info.js';

/** Most apps have old versions of these among their dependencies' own, which are no fault to warn of. */
const olderNeed = 'bind() around each task';

// biome-ignore format: a library is one line.
export const CARRIERS: Record<string, LibraryInfo> = {
  /** With `logFields`, the active span's ids in each record */
  pino: { read: () => onDemand<typeof import('../pino.js')>().default, packages: { pino: ['7.0', '10.4.0'] }, needsOption: 'logFields' },

  /** With `logFields`, the active span's ids in each record */
  winston: { read: () => onDemand<typeof import('../winston.js')>().default, packages: { winston: ['3.0', '3.19.0'] }, needsOption: 'logFields' },

  /** No spans. A task that waits keeps its caller's trace. */
  'p-queue': { read: () => onDemand<typeof import('../p-queue.js')>().default, packages: { 'p-queue': ['6.0.1', '10.0.0'] }, hasEsBuild: true },

  // From version 5, it keeps the context by itself.
  /** No spans. A task that waits keeps its caller's trace. */
  'p-limit': { read: () => onDemand<typeof import('../p-limit.js')>().default, packages: { 'p-limit': ['2.0', '7.3.3'], 'yocto-queue': null }, hasEsBuild: true, olderNeed },

  /** No spans. A task that waits keeps its caller's trace. */
  bottleneck: { read: () => onDemand<typeof import('../bottleneck.js')>().default, packages: { bottleneck: ['2.19.5', '2.19.5'] }, olderNeed },

  /** No spans. A task that waits keeps its caller's trace. */
  fastq: { read: () => onDemand<typeof import('../fastq.js')>().default, packages: { fastq: ['1.6', '1.20.5'] }, olderNeed },

  /** No spans. A task in a queue or a cargo keeps its caller's trace, unless it shares the cargo with another caller's. */
  async: { read: () => onDemand<typeof import('../async.js')>().default, packages: { async: ['2.6', '3.2.6'] }, olderNeed },

  /** No spans. A task continues its caller's trace in the worker. */
  piscina: { read: () => onDemand<typeof import('../piscina.js')>().default, packages: { piscina: ['4.9.2', '5.4.0'] }, olderNeed },
};
