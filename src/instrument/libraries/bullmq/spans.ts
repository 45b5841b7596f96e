// The spans for adding, fetching and processing jobs, in BullMQ and in Bull.
import {
  type Call,
  type Hook,
  label,
  message,
  messageHeaders,
  noteReceived,
  type SpanRule,
  startHandling,
} from '../../../instrument.js';
import { type Connected, hasOwnTelemetry, hostsOf, serverOf } from './connections.js';
import { carrierOf, type Job, takesContext, wasPutOff } from './jobs.js';
import { appContextOf, attempts, contextFor, ownWorkOf } from './own-work.js';

type Sending = { owner: Connected; destination: unknown; jobName?: unknown; count?: number | undefined };
type Taken = { owner: Connected; job: Job };

export interface JobHooks {
  /** For a method that adds jobs. `read` finds them in its first argument. */
  send(read: (first: never, owner: Connected) => Omit<Sending, 'owner'>): Hook<Connected>;
  /** For a processor, whose first argument is the job. */
  process(call: Call, owner: Connected): void;
  /** For a method with which the app fetches a job itself. One that finds none has no span. */
  receive(call: Call<Connected>): void;
}

/** With these a processor puts its job back. A minifier changes their names, and the app may give a message. */
const CONTROL_FLOW_NAME = /^(?:Delayed|Waiting|WaitingChildren)Error$/;
const CONTROL_FLOW_MESSAGE = /^bullmq:(?:rateLimitExceeded|movedTo(?:Delayed|Wait|WaitingChildren))$/;

function unlessControlFlow(error: unknown): unknown {
  const { name, message: text } = Object(error);
  const isControlFlow =
    CONTROL_FLOW_NAME.test(label(name) ?? '') || CONTROL_FLOW_MESSAGE.test(label(text) ?? '');
  return isControlFlow ? undefined : error;
}

export const countOf = (list: unknown): number | undefined => (Array.isArray(list) ? list.length : undefined);

/** The context to store with a job that is being serialized, if that is part of adding it. */
export function metadataFor(call: Call<Job>): string | undefined {
  const operation = ownWorkOf(call)?.sending;
  if (operation === undefined || !takesContext(call.self)) return undefined;
  const own = carrierOf(call.self);
  const [changes = {}] = messageHeaders(operation, [own], { hosts: hostsOf(operation.event.owner) });
  return Object.keys(changes).length === 0 ? undefined : JSON.stringify({ ...own, ...changes });
}

export function jobHooks(system: 'bull' | 'bullmq'): JobHooks {
  const [NAME, ATTEMPTS] = [`${system}.job.name`, `${system}.job.attempts.made`];
  const send: SpanRule<Sending> = {
    ...message(system, 'send', ({ owner, destination, jobName, count }: Sending) => {
      const { host, port } = serverOf(owner) ?? {};
      return { destination, count, host, port, more: { [NAME]: label(jobName, true) } };
    }),
    onEnd(span, _event, _error, result): void {
      // A flow gives a tree, with its own job at the root.
      const id = label(((result as { job?: Job } | undefined)?.job ?? (result as Job | undefined))?.id, true);
      if (id !== undefined) span.setAttribute('messaging.message.id', id);
    },
  };
  const taking = (operation: 'process' | 'receive'): SpanRule<Taken> =>
    message(system, operation, ({ owner, job }: Taken) => {
      const { host, port } = serverOf(owner) ?? {};
      const more = { [NAME]: label(job.name, true), [ATTEMPTS]: job.attemptsMade };
      return { destination: owner.name, messageId: job.id, host, port, more };
    });
  const processing = { ...taking('process'), failure: unlessControlFlow };
  const underSender: SpanRule<Taken> = { ...processing, extractFrom: ({ job }) => carrierOf(job) };
  const linked: SpanRule<Taken> = { ...processing, linksFrom: ({ job }) => [carrierOf(job)] };
  const receive: SpanRule<Taken> = {
    ...taking('receive'),
    onEnd: (span, { job }) => void span.addLinks(noteReceived([carrierOf(job)])),
  };
  return {
    send: (read) => (call) => {
      const { self: owner } = call;
      const operation = call.start(send, { owner, ...read(call.args[0] as never, owner) });
      if (!hasOwnTelemetry(owner)) call.context = contextFor(operation.caller, operation);
      call.after((result) => operation.endWith(result));
    },
    process(call, owner): void {
      const job = call.args[0] as Job;
      const operation = startHandling(
        call,
        wasPutOff(job) ? linked : underSender,
        { owner, job },
        appContextOf(call),
      );
      call.context ??= operation.context;
      attempts.set(job, call.context);
      call.after((result) => operation.endWith(result));
    },
    receive(call): void {
      const { self: owner, tracer, caller } = call;
      function note(job: Job | undefined): unknown {
        if (job) tracer.start(receive, { owner, job }, caller).end();
        return job;
      }
      call.after((result) => (result as Promise<Job | undefined>).then(note));
    },
  };
}
