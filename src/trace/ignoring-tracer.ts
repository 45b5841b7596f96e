import type { Context, SpanContext, SpanKind } from '@opentelemetry/api';
import { explainNotRecorded } from '../diagnostics/warn.js';
import type { InstrumentationScope, SpanOptions, TraceSpan } from '../model/span.js';
import { safeGet } from '../runtime/safe-get.js';
import { shortcutOf } from '../sampling/sampler.js';
import { type FieldContext, toFieldContext } from '../scope/context.js';
import { isSampled, validIdsOf } from '../scope/parent-ids.js';
import { parentContextFor } from './base-tracer.js';
import { appliesToScope, type IgnoreRule, matchesSpan } from './ignore-rules.js';
import { NonRecordingSpan } from './non-recording-span.js';
import { RecordingTracer, type TracerSettings } from './recording-tracer.js';
import { toName } from './rich-span.js';

/** The ids of a span in an ignored subtree. The mark is on them, so that it survives `trace.setSpanContext`. */
type MutedIds = SpanContext & { isMuted?: true };

/** The tracer of a provider that has ignore rules. A class of its own, so that other providers pay nothing for them. */
export class IgnoringTracer extends RecordingTracer {
  /** Those with `subtree` first, since they win. */
  private readonly rules: { rule: IgnoreRule; index: number }[];

  constructor(scope: InstrumentationScope, settings: TracerSettings) {
    super(scope, settings);
    this.rules = settings.ignore
      .map((rule, index) => ({ rule, index }))
      .filter(({ rule }) => appliesToScope(rule, scope.name))
      .sort((a, b) => Number(b.rule.subtree === true) - Number(a.rule.subtree === true));
  }

  override startSpan(name: string, options?: SpanOptions, context?: Context): TraceSpan {
    const parent = parentContextFor(options, context);
    const { span, suppressed } = toFieldContext(parent);
    const parentIds: MutedIds | undefined = safeGet(options, 'root') ? undefined : validIdsOf(span);
    if (suppressed === true) return super.startSpan(name, options, parent);
    if (safeGet(parentIds, 'isMuted') === true) return this.passThrough(name, options, parent);
    const match = this.rules.find(({ rule }) => matchesSpan(rule, toName(name), options));
    if (match === undefined) return super.startSpan(name, options, parent);
    if (this.settings.isDebugging) explainNotRecorded(`it matches ignore[${match.index}]`, toName(name));
    return match.rule.subtree ? this.mute(name, parentIds) : this.passThrough(name, options, parent);
  }

  /** The rules need the span's name and attributes, except where it would not be recorded anyway. */
  override _startDescribed<Event>(
    rule: Parameters<typeof RecordingTracer.prototype._startDescribed<Event>>[0],
    event: Event,
    kind: SpanKind,
    context: FieldContext,
  ): TraceSpan | undefined {
    const ids: MutedIds | undefined = validIdsOf(context.span);
    const isDropped = ids !== undefined && !ids.isRemote && !ids.isMuted && !isSampled(ids.traceFlags);
    const followsParent = shortcutOf(this.settings.sampler)?.followsLocalParent === true;
    return isDropped && followsParent ? super._startDescribed(rule, event, kind, context) : undefined;
  }

  /** With its parent's id, so that a service which samples it anyway finds a parent that was recorded. */
  private mute(name: string, parent: SpanContext | undefined): TraceSpan {
    const { idGenerator } = this.settings;
    const ids: MutedIds = {
      traceId: parent?.traceId ?? idGenerator.generateTraceId(),
      spanId: parent?.spanId ?? idGenerator.generateSpanId(),
      traceFlags: (parent?.traceFlags ?? 0) & ~1,
      traceState: safeGet(parent, 'traceState') as SpanContext['traceState'],
      isMuted: true,
    };
    return new NonRecordingSpan(toName(name), ids, this);
  }
}
