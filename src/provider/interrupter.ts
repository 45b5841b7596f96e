// Ending the spans that are still open when the process or the provider ends, and seeing to those that an official
// batch processor holds, which does nothing of its own at the end.

import { type SpanContext, SpanStatusCode } from '@opentelemetry/api';
import { reportLoss } from '../diagnostics/losses.js';
import { catchRejection, warnFault } from '../diagnostics/warn.js';
import { exitCoordinator } from '../lifecycle/exit-coordinator.js';
import type { Interruption, OpenSpanOwner } from '../lifecycle/participants.js';
import type { SpanProcessor } from '../model/processor.js';
import { INTERRUPTED } from '../model/span.js';
import { safeGet } from '../runtime/safe-get.js';
import { activeFields } from '../scope/active.js';
import { validIdsOf } from '../scope/parent-ids.js';
import { endQuietly, markFailed } from '../trace/failure.js';
import type { OpenSpansAnchor } from '../trace/open-spans.js';
import type { RecordingSpan } from '../trace/recording-span.js';
import type { TracerSettings } from '../trace/recording-tracer.js';

interface Uncaught {
  error: unknown;
  /** The span that was active, then its parent, which stands in when it has ended. */
  suspects: (SpanContext | undefined)[];
}

let abandoned: FinalizationRegistry<Interrupter> | undefined;

function stopInterrupter(interrupter: Interrupter): void {
  interrupter.stop();
}

/** The queue of an official `BatchSpanProcessor`. Other processors do not show what they hold. */
function heldBy(processor: SpanProcessor): unknown[] | undefined {
  const held = safeGet(processor, '_finishedSpans');
  return Array.isArray(held) ? held : undefined;
}

export class Interrupter implements OpenSpanOwner {
  private readonly anchor: OpenSpansAnchor;
  private uncaught: Uncaught | undefined = undefined;
  private officialBatchers: SpanProcessor[];

  constructor({ openSpans, processors }: TracerSettings) {
    this.officialBatchers = processors.filter(heldBy);
    this.anchor = openSpans.anchor;
    // A provider may be dropped without a shutdown. Older versions of workerd cannot tell.
    if (typeof FinalizationRegistry === 'function') abandoned ??= new FinalizationRegistry(stopInterrupter);
    abandoned?.register(openSpans, this);
    exitCoordinator().addOpenSpanOwner(this);
  }

  hasOpenSpans(): boolean {
    return this.anchor.spans !== undefined;
  }

  noteUncaught(error: unknown): void {
    const { span } = activeFields();
    this.uncaught = {
      error,
      suspects: [validIdsOf(span), safeGet(span, 'parentSpanContext') as SpanContext],
    };
  }

  endOpenSpans(reason: Interruption): void {
    const open = this.anchor.spans?.list() ?? [];
    // Many apps answer an uncaught exception with `shutdown()`, and only then exit.
    const isAfterThrow = reason === 'crash' || (reason === 'shutdown' && exitCoordinator().hasJustThrown());
    const culprit = isAfterThrow ? this.culpritAmong(open) : undefined;
    if (culprit !== undefined) markFailed(culprit, this.uncaught?.error);
    // A child starts after its parent.
    for (const span of open.reverse()) {
      if (reason === 'crash' && span.status.code === SpanStatusCode.UNSET)
        span.setStatus({ code: SpanStatusCode.ERROR, message: 'the process crashed' });
      // Directly, so that no limit on attributes can hide it.
      Reflect.set(span.attributes, INTERRUPTED, reason);
      endQuietly(span);
    }
    const { untracked } = this.anchor;
    this.anchor.untracked = 0;
    if (untracked > 0)
      reportLoss(
        reason === 'shutdown' ? 'shutdown' : 'exit',
        untracked,
        'more were open than can be tracked.',
      );
  }

  flushOthers(): void {
    const onRejected = (error: unknown): void => warnFault("A span processor's forceFlush()", error);
    for (const processor of this.officialBatchers)
      if (heldBy(processor)?.length) catchRejection(processor.forceFlush(), onRejected);
  }

  abandonOthers(): void {
    const count = this.officialBatchers.reduce((sum, processor) => sum + (heldBy(processor)?.length ?? 0), 0);
    if (count === 0) return;
    this.officialBatchers = [];
    reportLoss('exit', count, "they were in another package's processor, which needs the event loop.");
  }

  stop(): void {
    this.uncaught = undefined;
    exitCoordinator().removeOpenSpanOwner(this);
  }

  private culpritAmong(open: RecordingSpan[]): RecordingSpan | undefined {
    const suspects = this.uncaught?.suspects ?? [];
    const spans = suspects.map((ids) => open.find(({ _validIds }) => _validIds.spanId === ids?.spanId));
    return spans.find(Boolean) ?? open.find(({ _validIds }) => _validIds.traceId === suspects[0]?.traceId);
  }
}
