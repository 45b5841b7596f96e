// One call to an exporter, which may throw, reject, stay silent, answer twice or answer nonsense.

import { catchRejection, describeError } from '../../diagnostics/warn.js';
import {
  type Caller,
  type DetailedResult,
  ExportResultCode,
  handoff,
  type Loss,
  type SpanExporter,
} from '../../model/exporter.js';
import type { ReadableSpan } from '../../model/span.js';
import { messageOf } from '../../runtime/text.js';
import { monotonicNow, startTimer, type Timer } from '../../runtime/timers.js';
import { activeContext, runInContext } from '../../scope/active.js';
import { SUPPRESSED_CONTEXT } from '../../scope/context.js';

/** What became of a batch. The spans that are neither lost nor to be retried were delivered. */
export interface Outcome {
  lost: Loss[];
  retry?: { spans: ReadableSpan[]; afterMillis: number };
  /** Set when the export as a whole failed for good. */
  error?: unknown;
}

const CALL_KEY = Symbol.for('tracehost.1.export-call');

/** Our own spans for those that the exporter hands back, so that a wrapper's edits are not applied twice. */
function originalsOf(returned: ReadableSpan[], spans: ReadableSpan[]): ReadableSpan[] {
  const ids = new Set(returned.map((span) => span.spanContext().spanId));
  const originals = spans.filter((span) => ids.has(span.spanContext().spanId));
  return originals.length === returned.length ? originals : returned.slice(0, spans.length);
}

function failure(cause: Loss['cause'], spans: ReadableSpan[], error: unknown): Outcome {
  return { lost: [{ cause, count: spans.length, detail: describeError(error) }], error };
}

function interpret(result: DetailedResult, spans: ReadableSpan[]): Outcome {
  const { code, undelivered } = result;
  const error =
    code === ExportResultCode.SUCCESS
      ? undefined
      : (result.error ?? new Error('the exporter gave no reason'));
  if (undelivered === undefined)
    return error === undefined ? { lost: [] } : failure('exportFailed', spans, error);

  const retry = undelivered.retry && {
    ...undelivered.retry,
    spans: undelivered.retry.spans ? originalsOf(undelivered.retry.spans, spans) : spans,
  };
  // A wrapper around the exporter may have added spans, and the accounts cover only ours.
  let left = spans.length - (retry?.spans.length ?? 0);
  const lost = undelivered.lost.map((loss) => {
    const count = Math.min(loss.count, left);
    left -= count;
    return { ...loss, count };
  });
  return { lost, retry, error: retry ? undefined : error };
}

/** Through the context, so that it also reaches an exporter behind an asynchronous wrapper. */
function findCaller(): Caller | undefined {
  return (activeContext().getValue(CALL_KEY) as ExportCall | undefined)?.caller;
}

export class ExportCall {
  /** Undefined once it is settled. */
  caller: Caller | undefined = undefined;
  private timer: Timer | undefined = undefined;
  private dueAt = Infinity;
  private isSettled = false;

  /** `onOutcome` is called at most once. */
  constructor(
    private readonly spans: ReadableSpan[],
    private readonly onOutcome: (outcome: Outcome) => void,
  ) {}

  start(exporter: SpanExporter, timeoutMillis: number): void {
    const fail = (error: unknown): void =>
      this.settle(failure('exportFailed', this.spans, error ?? new Error(messageOf(error))));
    const callback = (result: DetailedResult): void => {
      try {
        if (!this.isSettled) this.settle(interpret(result, this.spans));
      } catch {
        fail(new TypeError('the exporter called back without a result'));
      }
    };
    this.caller = { callback, timeoutMillis };
    // Not at load time, which would keep this module in bundles that export nothing.
    handoff.findCaller = findCaller;
    try {
      // A copy, because an exporter may empty the array that it is given.
      const call = (spans: ReadableSpan[]): unknown => exporter.export(spans, callback);
      catchRejection(
        runInContext(SUPPRESSED_CONTEXT.setValue(CALL_KEY, this), call, this.spans.slice()),
        fail,
      );
    } catch (error) {
      fail(error);
    }
    if (this.isSettled) return;
    this.dueAt = monotonicNow() + timeoutMillis;
    this.timer = startTimer(timeoutMillis, () => this.expire());
  }

  /** Some serverless runtimes cancel timers and I/O with the request that started them. */
  expireIfOverdue(): void {
    if (monotonicNow() > this.dueAt) this.expire();
  }

  /** Stops listening for the exporter's answer. */
  forget(): void {
    this.isSettled = true;
    this.caller = undefined;
    clearTimeout(this.timer);
  }

  private expire(): void {
    this.caller?.open?.abort();
    this.settle(
      failure('exportTimeout', this.spans, new Error('exportTimeoutMillis passed without a callback')),
    );
  }

  private settle(outcome: Outcome): void {
    if (this.isSettled) return;
    this.forget();
    this.onOutcome(outcome);
  }
}
