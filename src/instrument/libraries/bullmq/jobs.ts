// Where a job keeps its context: as JSON in its options, under the key that BullMQ's own telemetry uses.

export interface JobOptions {
  telemetry?: { metadata?: unknown; omitContext?: unknown };
  /** Its name in the first versions that had telemetry. */
  telemetryMetadata?: unknown;
  /** Its name in Redis, which older versions pass on as it is. */
  tm?: unknown;
  repeat?: unknown;
}

export interface Job {
  id?: unknown;
  name?: unknown;
  opts: JobOptions;
  repeatJobKey?: unknown;
  attemptsMade?: number;
  attemptsStarted?: number;
  stalledCounter?: number;
}

/** Well above what the limits of `tracestate` and `baggage` add up to. */
const MAX_METADATA_LENGTH = 32_768;

function metadataOf({ opts }: Job): unknown {
  return opts.telemetry?.metadata ?? opts.telemetryMetadata ?? opts.tm;
}

/** Each run of such a job hands its options to the next, so a context in them would make one endless trace. */
function repeats(job: Job): boolean {
  return Boolean(job.opts.repeat || job.repeatJobKey);
}

export function carrierOf(job: Job): object | undefined {
  const metadata = metadataOf(job);
  if (typeof metadata !== 'string' || metadata.length > MAX_METADATA_LENGTH || repeats(job)) return undefined;
  try {
    return Object(JSON.parse(metadata));
  } catch {
    return undefined;
  }
}

/** Whether an earlier run has neither failed nor stalled, and so has put the job back. That may go on for ever. */
export function wasPutOff({ attemptsStarted = 0, attemptsMade = 0, stalledCounter = 0 }: Job): boolean {
  return attemptsStarted > attemptsMade + stalledCounter + 1;
}

/** Metadata that we cannot read is the app's own, and stays. */
export function takesContext(job: Job): boolean {
  return (
    !job.opts.telemetry?.omitContext && !repeats(job) && (!metadataOf(job) || carrierOf(job) !== undefined)
  );
}

/** `stored` is what `job.asJSON()` gave. Version 5 has shortened the options' names by then, and 6 does so later. */
export function withMetadata(stored: { opts: JobOptions }, job: Job, metadata: string): object {
  const added =
    stored.opts === job.opts ? { telemetry: { ...job.opts.telemetry, metadata } } : { tm: metadata };
  return { ...stored, opts: { ...stored.opts, ...added } };
}
