// One call to `export()`, from encoding to its result. Callbacks and not promises, because it must also
// run at exit, when no microtask will.
import type { LossCause } from '../../diagnostics/losses.js';
import { describeError, warnOnce } from '../../diagnostics/warn.js';
import {
  backoffMillis,
  type DetailedResult,
  ExportResultCode,
  handoff,
  type Loss,
  type OpenExport,
} from '../../model/exporter.js';
import type { ReadableSpan } from '../../model/span.js';
import { monotonicNow, startTimer, type Timer } from '../../runtime/timers.js';
import { encodeJson } from './encode/json-encoder.js';
import { encodeProtobuf } from './encode/protobuf-encoder.js';
import type { Encoded } from './encode/span-fields.js';
import type { Collector } from './transport/collector.js';
import type { Sending } from './transport/transport.js';
import type { Verdict } from './transport/verdict.js';

export interface DeliveryTerms {
  timeoutMillis: number;
  /** False for one of our processors, which holds the process open itself when someone is waiting. */
  keepsAlive: boolean;
  /** False when the caller keeps a failed batch and tries again, which it can do for longer than we can. */
  retries: boolean;
}

export class Delivery implements OpenExport {
  /** What has yet to be sent, the next part last. */
  private readonly parts: ReadableSpan[][];
  private readonly lost: Loss[] = [];
  private readonly endsAt: number;
  private isPartlyAccepted = false;
  private hasFailedToBlock = false;
  private failures = 0;
  private lastReason = 'no answer in time';
  private sending: Sending | undefined = undefined;
  private deadlineTimer: Timer | undefined = undefined;
  private retryTimer: Timer | undefined = undefined;

  constructor(
    private readonly collector: Collector,
    spans: ReadableSpan[],
    readonly terms: DeliveryTerms,
    private readonly onResult: (result: DetailedResult) => void,
  ) {
    this.parts = [spans];
    this.endsAt = monotonicNow() + terms.timeoutMillis;
  }

  start(): void {
    const { timeoutMillis, keepsAlive } = this.terms;
    handoff.open.add(this);
    this.deadlineTimer = startTimer(timeoutMillis, () => this.giveUp(), keepsAlive);
    this.sendNext();
  }

  advanceBlocking(): boolean {
    if (!handoff.open.has(this)) return false;
    if (this.sending?.poll) {
      this.sending.poll();
      return true;
    }
    if (!this.collector.canBlock() || this.hasFailedToBlock) return false;
    // The answer to a request in flight can no longer be read, so it is sent again.
    this.stop();
    this.sendNext();
    return true;
  }

  endBlocking(): void {
    if (this.sending?.poll) this.abort();
  }

  abort(): void {
    if (!handoff.open.has(this)) return;
    this.stop();
    clearTimeout(this.deadlineTimer);
    handoff.open.delete(this);
    this.onResult(this.result());
  }

  private stop(): void {
    this.sending?.cancel();
    this.sending = undefined;
    clearTimeout(this.retryTimer);
  }

  private sendNext(): void {
    while (this.parts.length > 0) {
      if (this.collector.quietMillis() > 0) {
        this.lastReason = 'it asked for a pause with Retry-After';
        this.retryAfter(this.collector.quietMillis());
        return;
      }
      const { body, recycle } = this.encodeNext();
      if (body === undefined) continue;
      const onVerdict = (verdict: Verdict): void => this.apply(verdict);
      const isBlocking = handoff.isBlocking && this.collector.canBlock();
      const blocking = isBlocking ? this.collector.postBlocking(body, onVerdict) : undefined;
      this.hasFailedToBlock = isBlocking && blocking === undefined;
      this.sending =
        blocking ?? this.collector.post({ body, recycle, keepsAlive: this.terms.keepsAlive }, onVerdict);
      return;
    }
    this.abort();
  }

  /** The next part. It has no body when the parts have changed instead. */
  private encodeNext(): Encoded {
    const { isJson, maxRequestBytes } = this.collector.settings;
    const part = this.parts.pop() as ReadableSpan[];
    const encoded = (isJson ? encodeJson : encodeProtobuf)(part, maxRequestBytes);
    const { body, unencodable } = encoded;
    const spans = unencodable.size === 0 ? part : part.filter((span) => !unencodable.has(span));
    if (spans !== part)
      this.lose('unencodable', part.length - spans.length, describeError(unencodable.values().next().value));
    if (spans.length === 0) return { body: undefined, unencodable };
    if (body === undefined) this.split(spans, `a span exceeds maxRequestBytes (${maxRequestBytes})`);
    else this.parts.push(spans);
    return encoded;
  }

  private apply(verdict: Verdict): void {
    this.sending = undefined;
    if (verdict.kind === 'retry') {
      this.lastReason = verdict.reason;
      this.retryAfter(Math.max(backoffMillis(++this.failures), verdict.afterMillis));
      return;
    }
    const spans = this.parts.pop() as ReadableSpan[];
    const detail = `${this.collector.origin} answered: ${verdict.reason || 'no reason given'}`;
    if (verdict.kind === 'accepted') {
      this.isPartlyAccepted = true;
      this.lose('rejected', Math.min(verdict.rejected, spans.length), detail);
      if (verdict.rejected === 0 && verdict.reason)
        warnOnce('collector warning', `With every span accepted, ${detail}`);
    } else if (verdict.kind === 'tooLarge') {
      this.split(spans, detail);
    } else {
      this.lose('exportFailed', spans.length, detail);
    }
    this.sendNext();
  }

  private split(spans: ReadableSpan[], detail: string): void {
    const half = spans.length >> 1;
    if (half === 0) this.lose('tooLarge', 1, detail);
    else this.parts.push(spans.slice(half), spans.slice(0, half));
  }

  private retryAfter(millis: number): void {
    const canWait = this.terms.retries && !handoff.isBlocking && monotonicNow() + millis < this.endsAt;
    if (canWait) this.retryTimer = startTimer(millis, () => this.sendNext());
    else this.giveUp();
  }

  private giveUp(): void {
    const { origin } = this.collector;
    if (!this.terms.keepsAlive) {
      warnOnce(
        `outage ${origin}`,
        `Cannot export to ${origin} (${this.lastReason}); spans stay queued and are retried.`,
      );
    }
    this.abort();
  }

  private lose(cause: LossCause, count: number, detail: string): void {
    if (count > 0) this.lost.push({ cause, count, detail });
  }

  private result(): DetailedResult {
    const { lost, isPartlyAccepted } = this;
    const unsent = this.parts.toReversed().flat();
    if (unsent.length > 0) {
      const spans = isPartlyAccepted || lost.length > 0 ? unsent : undefined;
      const error = new Error(`cannot export to ${this.collector.origin}: ${this.lastReason}`);
      return {
        code: ExportResultCode.FAILED,
        error,
        undelivered: { lost, retry: { spans, afterMillis: this.collector.quietMillis() } },
      };
    }
    if (lost.length === 0) return { code: ExportResultCode.SUCCESS };
    if (isPartlyAccepted) return { code: ExportResultCode.SUCCESS, undelivered: { lost } };
    return { code: ExportResultCode.FAILED, error: new Error(lost[0]?.detail), undelivered: { lost } };
  }
}
