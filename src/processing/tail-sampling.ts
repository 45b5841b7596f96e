import { type Context, SpanStatusCode } from '@opentelemetry/api';
import { checkMethods, checkNumber, checkOptions, checkType, refuse } from '../config/arguments.js';
import { describePart } from '../diagnostics/describe.js';
import { reportLoss } from '../diagnostics/losses.js';
import { catchRejection, warnFault } from '../diagnostics/warn.js';
import { FINDINGS_KEY } from '../findings/kinds.js';
import { exitCoordinator } from '../lifecycle/exit-coordinator.js';
import type { ExitHolder } from '../lifecycle/participants.js';
import type { ForceFlushOptions, OwnProcessor, ProviderTimeouts, SpanProcessor } from '../model/processor.js';
import { INTERRUPTED, type ReadableSpan, type Span } from '../model/span.js';
import { ByteLimit } from '../runtime/byte-limit.js';
import { onDemand } from '../runtime/on-demand.js';
import { RecentMap } from '../runtime/recent-map.js';
import { monotonicNow, optionalToAwait, startTimer, type Timer, zeroAsUnlimited } from '../runtime/timers.js';
import { isWithinRatio } from '../sampling/ratio.js';
import { activeFields } from '../scope/active.js';
import { AsyncSnapshot } from '../scope/async-snapshot.js';
import { isLocalRoot, isSampled, validIdsOf } from '../scope/parent-ids.js';
import { millisBetween } from '../trace/clock.js';
import { Accounts, type ProcessorStats } from './accounts.js';
import { DEFAULT_TIMEOUTS, finishInTime, resolveFlushOptions } from './flush-options.js';
import { HeldTraces } from './held-traces.js';

/** Which traces a `TailSamplingProcessor` keeps: those that meet any one condition. */
export interface TailSamplingOptions {
  /** Keep a trace in which a span has the status `ERROR`, or was interrupted by the end of the process. Default: true. */
  errors?: boolean;
  /** Keep a trace that has a finding, such as a loop of queries. Default: false. */
  findings?: boolean;
  /** Keep a trace whose local root took longer than this, or has been open longer. */
  slowerThanMillis?: number;
  /** Keep this share of all traces, by trace id, as `TraceIdRatioBasedSampler` would. Default: 0. */
  ratio?: number;
  /** Keep a trace when this returns true. It must be synchronous; if it fails, the trace is kept. */
  keep?: (spans: ReadableSpan[]) => boolean;
  /** The most spans held, over all traces. Beyond it the oldest traces are decided until a tenth is free. Default: 10,000. */
  maxSpans?: number;
  /** The same limit, in estimated bytes of memory. Default: an eighth of V8's heap limit. */
  maxQueueBytes?: number;
  /** How long a trace's first span waits for the root; 0 means no limit. Default: 30,000. */
  maxWaitMillis?: number;
}

const REMEMBERED_TRACES = 20_000;

function isFailed({ status, attributes }: ReadableSpan): boolean {
  return status.code === SpanStatusCode.ERROR || attributes?.[INTERRUPTED] !== undefined;
}

/** A root names its own, but may be open yet, as when a long loop has filled the room. */
function hasFindings(spans: ReadableSpan[]): boolean {
  return (
    spans.some(({ attributes }) => attributes?.[FINDINGS_KEY] !== undefined) ||
    onDemand<typeof import('../findings/findings.js')>().casesIn(spans).length > 0
  );
}

const nextFailed = (error: unknown): void => warnFault('The processor behind a TailSamplingProcessor', error);

/**
 * Holds a trace's spans until its local root ends, then passes all of them or none to `next`.
 * The decision is local to this process: other services decide for themselves.
 *
 * @example
 * ```ts
 * import { BasicTracerProvider, BatchSpanProcessor, TailSamplingProcessor } from 'tracehost';
 * import { OTLPTraceExporter } from 'tracehost/otlp';
 *
 * const next = new BatchSpanProcessor(new OTLPTraceExporter());
 * const tail = new TailSamplingProcessor(next, { errors: true, slowerThanMillis: 500, ratio: 0.01 });
 * new BasicTracerProvider({ spanProcessors: [tail] }).register();
 * ```
 */
export class TailSamplingProcessor implements SpanProcessor {
  private readonly next: OwnProcessor;
  private readonly options: Required<Omit<TailSamplingOptions, 'maxQueueBytes'>>;
  private readonly byteLimit: ByteLimit;
  private readonly accounts = new Accounts();
  private readonly held = new HeldTraces();
  private readonly creationSnapshot = new AsyncSnapshot();
  /** A trace has several local roots when its caller calls this service more than once. */
  private readonly openRoots = new RecentMap<{ count: number; since: number }>(REMEMBERED_TRACES);
  private readonly decisions = new RecentMap<boolean>(REMEMBERED_TRACES);
  private readonly exitHolder: ExitHolder = { releaseHeld: (hasCrashed) => this.passOnKeepers(hasCrashed) };
  private timer: Timer | undefined = undefined;
  private flushMillis = DEFAULT_TIMEOUTS.flushMillis;
  private shuttingDown: Promise<void> | undefined = undefined;

  constructor(next: SpanProcessor, options?: TailSamplingOptions) {
    this.next = checkMethods('next', next, 'onStart', 'onEnd', 'forceFlush', 'shutdown');
    const { errors, findings, slowerThanMillis, ratio, keep, maxSpans, maxQueueBytes, maxWaitMillis } =
      checkOptions('options', options);
    if (ratio !== undefined && ratio > 1) refuse('ratio', 'a number from 0 to 1', ratio);
    this.options = {
      errors: checkType('errors', errors, 'boolean') ?? true,
      findings: checkType('findings', findings, 'boolean') ?? false,
      slowerThanMillis: checkNumber('slowerThanMillis', slowerThanMillis) ?? Infinity,
      ratio: checkNumber('ratio', ratio) ?? 0,
      keep: checkType('keep', keep, 'function') ?? (() => false),
      maxSpans: checkNumber('maxSpans', maxSpans, 1) ?? 10_000,
      maxWaitMillis: zeroAsUnlimited(checkNumber('maxWaitMillis', maxWaitMillis) ?? 30_000),
    };
    this.byteLimit = new ByteLimit(checkNumber('maxQueueBytes', maxQueueBytes, 1));
    exitCoordinator().watch();
  }

  onStart(span: Span, parentContext: Context): void {
    const { traceId, traceFlags } = span.spanContext();
    if (isSampled(traceFlags) && isLocalRoot(span)) {
      const roots = this.openRoots.get(traceId);
      this.openRoots.set(traceId, { count: (roots?.count ?? 0) + 1, since: roots?.since ?? monotonicNow() });
      // A new request in a trace that was dropped here is decided afresh.
      if (roots === undefined && this.decisions.get(traceId) === false) this.decisions.delete(traceId);
    }
    catchRejection(this.next.onStart(span, parentContext), nextFailed);
  }

  onEnding(span: Span): void {
    catchRejection(this.next.onEnding?.(span), nextFailed);
  }

  onEnd(span: ReadableSpan): void {
    const { traceId, traceFlags } = span.spanContext();
    if (!isSampled(traceFlags)) {
      this.forward(span);
      return;
    }
    const isLast = isLocalRoot(span) && this.closeRoot(traceId);
    // A long request may have been decided against before the crash that makes it matter.
    if (
      this.options.errors &&
      span.attributes?.[INTERRUPTED] !== undefined &&
      this.decisions.get(traceId) === false
    )
      this.decisions.set(traceId, true);
    const decision = this.decisions.get(traceId);
    this.accounts.received++;
    if (this.shuttingDown !== undefined) {
      this.accounts.drop('shutdown', 1);
      reportLoss('shutdown', 1);
    } else if (decision !== undefined) {
      this.apply(decision, [span]);
    } else {
      this.hold(traceId, span);
      if (isLast) this.decide(traceId);
      if (this.holdsMoreThan(1)) this.makeRoom();
      exitCoordinator().deliverIfOver();
    }
  }

  /** `exported` counts the spans passed on, and `droppedBy.sampledOut` those decided against. */
  stats(): ProcessorStats {
    return this.accounts.stats(this.held.spanCount);
  }

  /** Decides every held trace on the spans that it has, then flushes `next`. */
  forceFlush(options?: ForceFlushOptions): Promise<void> {
    return optionalToAwait(this.finish('forceFlush', options));
  }

  /** Decides every held trace on the spans that it has, then shuts `next` down. */
  shutdown(options?: ForceFlushOptions): Promise<void> {
    this.shuttingDown ??= optionalToAwait(
      this.finish('shutdown', options).finally(() => exitCoordinator().unwatch()),
    );
    return this.shuttingDown;
  }

  /** @internal */
  _describeItself(): string {
    return `${describePart(this.next)}, behind a tail sampler`;
  }

  /** @internal */
  inheritTimeouts(timeouts: ProviderTimeouts): void {
    this.flushMillis = timeouts.flushMillis;
    this.next.inheritTimeouts?.(timeouts);
  }

  private async finish(
    method: 'forceFlush' | 'shutdown',
    options: ForceFlushOptions | undefined,
  ): Promise<void> {
    for (const [traceId] of [...this.held]) this.decide(traceId);
    clearTimeout(this.timer);
    this.timer = undefined;
    await finishInTime(`A span processor's ${method}()`, resolveFlushOptions(options, this.flushMillis), () =>
      this.next[method](options),
    );
  }

  /** True when no other local root of the trace is open. */
  private closeRoot(traceId: string): boolean {
    const roots = this.openRoots.get(traceId);
    if (roots !== undefined && --roots.count > 0) return false;
    this.openRoots.delete(traceId);
    return true;
  }

  private hold(traceId: string, span: ReadableSpan): void {
    if (!this.held.add(traceId, span)) return;
    exitCoordinator().addHolder(this.exitHolder);
    if (this.timer === undefined) this.decideOverdueIn(this.options.maxWaitMillis);
  }

  private decideOverdueIn(millis: number): void {
    const decideOverdue = (): void => {
      for (const [traceId, { since }] of this.held) {
        const left = since + this.options.maxWaitMillis - performance.now();
        if (left > 0) {
          this.decideOverdueIn(left);
          return;
        }
        this.decide(traceId);
      }
      this.timer = undefined;
    };
    this.timer = this.creationSnapshot.run(() => startTimer(millis, decideOverdue));
  }

  /** Whether more than `share` of either limit is in use. */
  private holdsMoreThan(share: number): boolean {
    const { spanCount, bytes } = this.held;
    return spanCount > Math.ceil(this.options.maxSpans * share) || this.byteLimit.isReachedBy(bytes / share);
  }

  /** A tenth at a time, because finding a Map's oldest key is slow after many deletions. */
  private makeRoom(): void {
    for (const [traceId] of this.held) {
      if (!this.holdsMoreThan(0.9)) return;
      this.decide(traceId);
    }
  }

  /** The others stay held: the app may carry on, as after a signal, and they may yet fail. */
  private passOnKeepers(hasCrashed: boolean): void {
    // An uncaught exception marks no span as failed, but the span that it was thrown under is still active.
    // Some runtimes have lost it by now, and then any trace may be the one.
    const active = validIdsOf(activeFields().span)?.traceId;
    for (const [traceId, { spans }] of [...this.held]) {
      const mayHaveCrashed =
        hasCrashed && this.options.errors && (active === undefined || active === traceId);
      if (mayHaveCrashed || this.isWorthKeeping(traceId, spans)) this.decide(traceId, true);
    }
  }

  private decide(traceId: string, isKnownKeeper = false): void {
    const spans = this.held.take(traceId);
    if (spans === undefined) return;
    if (this.held.spanCount === 0) exitCoordinator().removeHolder(this.exitHolder);
    const isKept = isKnownKeeper || this.isWorthKeeping(traceId, spans);
    this.decisions.set(traceId, isKept);
    this.apply(isKept, spans);
  }

  private isWorthKeeping(traceId: string, spans: ReadableSpan[]): boolean {
    const { errors, findings, slowerThanMillis, ratio, keep } = this.options;
    try {
      if (errors && spans.some(isFailed)) return true;
      // A root lasts at least as long as it has been open.
      const openSince = this.openRoots.get(traceId)?.since;
      if (openSince !== undefined && monotonicNow() - openSince > slowerThanMillis) return true;
      if (
        spans.some(
          (span) => isLocalRoot(span) && millisBetween(span.startTime, span.endTime) > slowerThanMillis,
        )
      )
        return true;
      if (isWithinRatio(traceId, ratio) || (findings && hasFindings(spans))) return true;
      const answer = keep([...spans]);
      catchRejection(answer, (error) => warnFault('The keep() of a TailSamplingProcessor', error));
      return Boolean(answer);
    } catch (error) {
      warnFault('The keep() of a TailSamplingProcessor', error);
      return true;
    }
  }

  private apply(isKept: boolean, spans: ReadableSpan[]): void {
    if (!isKept) {
      this.accounts.drop('sampledOut', spans.length);
      return;
    }
    this.accounts.exported += spans.length;
    for (const span of spans) this.forward(span);
  }

  private forward(span: ReadableSpan): void {
    try {
      catchRejection(this.next.onEnd(span), nextFailed);
    } catch (error) {
      nextFailed(error);
    }
  }
}
