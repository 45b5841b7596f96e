// What the spans for adding and for processing jobs say.
import { safeGet } from '../../../runtime/safe-get.js';
import { keyOf, messagingSpans } from '../../conventions/messaging.js';
import type { Settled, SpanRule } from '../../library.js';
import { type Connected, hasOwnTelemetry, serverOf } from './connections.js';
import { carrierOf, type Job } from './jobs.js';

export interface Sending extends Settled {
  owner: Connected;
  destination: unknown;
  jobName?: unknown;
  count?: number | undefined;
}

export interface Processing {
  owner: Connected;
  job: Job;
}

/** With these a processor puts its job back. A minifier changes their names, and the app may give a message. */
const CONTROL_FLOW_NAME = /^(?:Delayed|Waiting|WaitingChildren)Error$/;
const CONTROL_FLOW_MESSAGE = /^bullmq:(?:rateLimitExceeded|movedTo(?:Delayed|Wait|WaitingChildren))$/;

function isControlFlow(thrown: unknown): boolean {
  const [name, message] = [safeGet(thrown, 'name'), safeGet(thrown, 'message')];
  return (
    (typeof name === 'string' && CONTROL_FLOW_NAME.test(name)) ||
    (typeof message === 'string' && CONTROL_FLOW_MESSAGE.test(message))
  );
}

function otherTracer({ owner }: { owner: Connected }): string | undefined {
  return hasOwnTelemetry(owner) ? 'its own telemetry option' : undefined;
}

export const SEND_SPANS: SpanRule<Sending> = {
  ...messagingSpans<Sending>('bullmq', 'send', ({ owner, destination, jobName, count }) => {
    const { host, port } = serverOf(owner) ?? {};
    return { destination, count, host, port, more: { 'bullmq.job.name': keyOf(jobName) } };
  }),
  otherTracer,
  onEnd(span, { result }) {
    // A flow gives a tree, with its own job at the root.
    const id = keyOf(safeGet(safeGet(result, 'job') ?? result, 'id'));
    if (id !== undefined) span.setAttribute('messaging.message.id', id);
  },
};

export const PROCESS_SPANS: SpanRule<Processing> = {
  ...messagingSpans<Processing>('bullmq', 'process', ({ owner, job }) => {
    const { host, port } = serverOf(owner) ?? {};
    const more = { 'bullmq.job.name': keyOf(job.name), 'bullmq.job.attempts.made': job.attemptsMade };
    return { destination: owner.name, messageId: job.id, host, port, more };
  }),
  otherTracer,
  extractFrom: ({ job }) => carrierOf(job),
  error: (thrown) => (isControlFlow(thrown) ? undefined : thrown),
};
