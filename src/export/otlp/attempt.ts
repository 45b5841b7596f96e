// Sending some spans once, in as many requests as their size takes. Whoever starts an attempt owns the retries.
// Callbacks and not promises, because it must also run at exit, when no microtask will.

import { describeError, warnOnce } from '../../diagnostics/warn.js';
import type { Loss, LossCause, Outcome, SendFailure } from '../../model/export-outcome.js';
import type { ReadableSpan } from '../../model/span.js';
import { Deadline, monotonicNow } from '../../runtime/timers.js';
import { estimateBytes } from '../../trace/span-memory.js';
import type { Attempt, SendDeadline } from '../ticket.js';
import { encodeJson } from './encode/json-encoder.js';
import { encodeProtobuf } from './encode/protobuf-encoder.js';
import type { Encoded } from './encode/span-fields.js';
import { FULL_REQUEST_BYTES, type RequestBytes } from './request-size.js';
import type { CollectorClient } from './transport/collector-client.js';
import type { HttpRequest, Sending } from './transport/transport.js';
import type { Verdict } from './transport/verdict.js';

/** Escapes can make a body several times its estimate. Beyond this, a request of several spans is split. */
const MAX_SHARED_BODY_BYTES = 4 * FULL_REQUEST_BYTES;
/** How long encoding may go on, without a request to show for it, before the event loop gets a turn. */
const MAX_BUSY_MILLIS = 20;

/** The request under way. It holds the first `count` of the unsent spans. */
interface OpenRequest extends RequestBytes {
  count: number;
  startedAt: number;
  sending: Sending;
  /** Until when its answer is waited for with the event loop stopped. */
  readUntil?: number;
}

export class OtlpAttempt implements Attempt {
  outcome: Outcome | undefined = undefined;
  private unsent: ReadableSpan[];
  private readonly lost: Loss[] = [];
  private readonly listeners: ((outcome: Outcome) => void)[] = [];
  private fillBytes = Infinity;
  private isPartlyAccepted = false;
  private hasFailedToBlock = false;
  private request: OpenRequest | undefined = undefined;
  private timer: Deadline | undefined = undefined;

  constructor(
    readonly destination: CollectorClient,
    spans: readonly ReadableSpan[],
    private readonly deadline: SendDeadline,
    private readonly onAlone?: (attempt: OtlpAttempt) => void,
  ) {
    this.unsent = spans.slice();
    if (destination.metrics !== undefined)
      this.listeners.push(destination.metrics.startAttempt(spans.length));
  }

  /** The spans that it has yet to deliver or give up for good. */
  get remaining(): readonly ReadableSpan[] {
    return this.unsent;
  }

  /** Calls `listener` with the outcome, at once if there is one. */
  whenDone(listener: (outcome: Outcome) => void): void {
    if (this.outcome === undefined) this.listeners.push(listener);
    else listener(this.outcome);
  }

  /** Sends the next request, or finishes when nothing is left. */
  send(): void {
    const startedAt = monotonicNow();
    while (this.unsent.length > 0) {
      const needsTurn = monotonicNow() - startedAt > MAX_BUSY_MILLIS || this.deadline.mustWaitForTurn?.();
      if (needsTurn && !this.deadline.mustBlock()) {
        this.timer = new Deadline(0, () => this.send());
        return;
      }
      if (this.encodeAndPost()) return;
    }
    this.finish();
  }

  advanceBlocking(remainingMillis = 0): boolean {
    if (this.outcome !== undefined) return false;
    if (this.request?.sending.poll) {
      this.request.sending.poll();
      return true;
    }
    if (this.request !== undefined && this.readAnswer(this.request, remainingMillis)) return true;
    if (!this.destination.canBlock() || this.hasFailedToBlock) return false;
    this.stopRequest();
    this.send();
    return true;
  }

  timeOut(): void {
    const { request, destination } = this;
    if (request !== undefined) destination.requestSize.afterTimeOut(request);
    const stage = request?.sending.isWritten() ? 'timedOut' : 'unsent';
    this.finish({
      origin: destination.origin,
      reason: destination.explain('no answer in time', stage),
      stage,
    });
  }

  cancel(which: 'all' | 'blocking'): void {
    if (which === 'all' || this.request?.sending.poll) this.finish();
  }

  continueAlone(): void {
    this.onAlone?.(this);
  }

  /** False when it is of no use to wait for the answer any longer. Half the time is kept for sending again. */
  private readAnswer(request: OpenRequest, remainingMillis: number): boolean {
    request.readUntil ??= monotonicNow() + remainingMillis / 2;
    const mayWait = monotonicNow() < request.readUntil || !this.destination.canBlock();
    return (request.sending.readAnswer?.() === true && mayWait) || this.request !== request;
  }

  /** False when no request came of it, and instead spans were given up or the next request will be smaller. */
  private encodeAndPost(): boolean {
    const { isJson, maxRequestBytes } = this.destination.settings;
    const { spans, estimated } = this.fillRequest();
    const maxBytes = spans.length === 1 ? maxRequestBytes : Math.min(maxRequestBytes, MAX_SHARED_BODY_BYTES);
    const { body, unencodable, recycle } = (isJson ? encodeJson : encodeProtobuf)(spans, maxBytes);
    const count = unencodable.size === 0 ? spans.length : this.dropUnencodable(spans, unencodable);
    if (count === 0) return false;
    if (body === undefined) {
      this.sendFewer(count, estimated, `a span exceeds maxRequestBytes (${maxRequestBytes})`);
      return false;
    }
    const sending = this.post({ body, recycle });
    this.request = { count, estimated, encoded: body.length, startedAt: monotonicNow(), sending };
    this.timer = new Deadline(this.destination.settings.timeoutMillis, () => this.timeOut());
    return true;
  }

  /** As many of the unsent spans as fit a request. A span that is larger goes alone. */
  private fillRequest(): { spans: ReadableSpan[]; estimated: number } {
    const limit = Math.min(this.fillBytes, this.destination.requestSize.bytes);
    const known = this.deadline.bytesOf?.(this.unsent);
    if (known !== undefined && known <= limit) return { spans: this.unsent, estimated: known };
    let estimated = 0;
    let count = 0;
    for (const span of this.unsent) {
      const bytes = estimateBytes(span);
      if (count > 0 && estimated + bytes > limit) break;
      estimated += bytes;
      count++;
    }
    return { spans: this.unsent.slice(0, count), estimated };
  }

  /** Returns how many of `spans` are left. */
  private dropUnencodable(spans: ReadableSpan[], errors: Encoded['unencodable']): number {
    const kept = spans.filter((span) => !errors.has(span));
    this.lose('unencodable', spans.length - kept.length, describeError(errors.values().next().value));
    this.unsent = kept.concat(this.unsent.slice(spans.length));
    return kept.length;
  }

  private post(encoded: Pick<HttpRequest, 'body' | 'recycle'>): Sending {
    const { destination, deadline } = this;
    const onVerdict = (verdict: Verdict): void => this.apply(verdict);
    const isBlocking = deadline.mustBlock() && destination.canBlock();
    const blocking = isBlocking ? destination.postBlocking(encoded.body, onVerdict) : undefined;
    this.hasFailedToBlock = isBlocking && blocking === undefined;
    return blocking ?? destination.post({ ...encoded, deadline }, onVerdict);
  }

  private apply(verdict: Verdict): void {
    const request = this.request as OpenRequest;
    const { origin, requestSize } = this.destination;
    this.request = undefined;
    this.timer?.cancel();
    if (verdict.kind === 'retry') {
      if (verdict.status === 429) requestSize.afterThrottled(request);
      if (verdict.status === undefined) requestSize.afterFailure(request, verdict.reason);
      const unanswered = request.sending.isWritten() ? 'cutOff' : 'unsent';
      const stage = verdict.status === undefined ? unanswered : 'answered';
      this.finish(
        { origin, reason: this.destination.explain(verdict.reason, stage), stage },
        verdict.afterMillis,
      );
      return;
    }
    const detail = `${origin} answered: ${verdict.reason || 'no reason given'}`;
    if (verdict.kind === 'tooLarge') {
      requestSize.afterTooLarge(request);
      this.sendFewer(request.count, request.estimated, detail);
    } else if (verdict.kind === 'accepted') {
      requestSize.afterAccepted();
      this.isPartlyAccepted = true;
      this.unsent.splice(0, request.count);
      this.lose('rejected', Math.min(verdict.rejected, request.count), detail);
      if (verdict.rejected === 0 && verdict.reason)
        warnOnce('collector warning', `With every span accepted, ${detail}`);
    } else {
      this.lose('exportFailed', this.unsent.splice(0, request.count).length, detail);
    }
    // A request that the deadline cuts short might arrive all the same, and then arrive twice.
    const now = monotonicNow();
    if (verdict.kind === 'accepted' && this.deadline.endsAt - now < 2 * (now - request.startedAt))
      this.finish();
    else this.send();
  }

  /** The first `count` unsent spans were too much for one request. */
  private sendFewer(count: number, estimated: number, detail: string): void {
    if (count > 1) this.fillBytes = estimated / 2;
    else this.lose('tooLarge', this.unsent.splice(0, 1).length, detail);
  }

  private lose(cause: LossCause, count: number, detail: string): void {
    if (count > 0) this.lost.push({ cause, count, detail });
  }

  private stopRequest(): void {
    this.request?.sending.cancel();
    this.request = undefined;
    this.timer?.cancel();
  }

  private finish(failure?: SendFailure, afterMillis = 0): void {
    if (this.outcome !== undefined) return;
    this.stopRequest();
    const { lost, unsent } = this;
    const outcome: Outcome = { lost };
    if (unsent.length > 0) {
      outcome.retry = { spans: unsent, afterMillis, failure };
      outcome.error = new Error(
        `cannot export to ${this.destination.origin}: ${failure?.reason ?? 'time ran out'}`,
      );
    } else if (lost.length > 0 && !this.isPartlyAccepted) {
      outcome.error = new Error(lost[0]?.detail);
    }
    this.outcome = outcome;
    for (const listener of this.listeners.splice(0)) listener(outcome);
  }
}
