// What became of the spans in an export, in more detail than an `ExportResult` can hold.
import type { ReadableSpan } from './span.js';

/** Why a span was lost. */
export type LossCause =
  | 'queueFull'
  | 'exportFailed'
  | 'exportTimeout'
  | 'rejected'
  | 'tooLarge'
  | 'unencodable'
  | 'undeliverable'
  | 'unconfirmed'
  | 'shutdown'
  | 'exit';

export interface Loss {
  cause: LossCause;
  count: number;
  /** For the warning. It holds no secret. */
  detail?: string;
}

/** The spans that may get through if they are sent again. */
export interface Retry {
  spans: ReadableSpan[];
  /** How long the collector asked to be left alone. */
  afterMillis: number;
  /** Why they did not get through. Absent when nothing went wrong, and the sender merely stopped. */
  failure?: SendFailure;
}

export interface SendFailure {
  /** The collector, without the parts of its URL that may hold a secret. */
  origin: string;
  reason: string;
  /** `timedOut` and `cutOff` are for a request that was written whole and not answered, so it may have arrived. */
  stage: 'unsent' | 'timedOut' | 'cutOff' | 'answered';
}

/** The spans that are neither lost nor to be retried were delivered. */
export interface Outcome {
  lost: Loss[];
  retry?: Retry;
  /** Set when the export as a whole failed. */
  error?: Error;
}
