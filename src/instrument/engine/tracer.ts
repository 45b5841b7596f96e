// One library's tracing: whether it is on, and how each of its operations starts.

import { type Attributes, type Context, SpanKind } from '@opentelemetry/api';
import { guarded, warnFault } from '../../diagnostics/warn.js';
import { LateTracer } from '../../host/late-tracer.js';
import { maskError } from '../../masking/error.js';
import type { InstrumentationScope, TraceSpan } from '../../model/span.js';
import { WAIT_FOR_CONNECTION } from '../../model/span-names.js';
import { extract } from '../../propagation/functions.js';
import { otherTracing } from '../../provider/other-tracing.js';
import { registrations } from '../../runtime/process-wide.js';
import { monotonicNow } from '../../runtime/timers.js';
import { activeFields } from '../../scope/active.js';
import { type FieldContext, toFieldContext } from '../../scope/context.js';
import { currentWork } from '../../scope/current-work.js';
import { validIdsOf } from '../../scope/parent-ids.js';
import { endAfter, markFailed } from '../../trace/failure.js';
import type { DescribedStarter } from '../../trace/recording-tracer.js';
import { explaining } from '../explain/slot.js';
import type { Hook, LibraryTracer, Methods, SpanRule } from '../library.js';
import { isIgnoredUrl, settings } from '../settings.js';
import { Channels } from './channels.js';
import { databaseDurations } from './durations.js';
import { detachChannel } from './from-channel.js';
import { TracedOperation } from './operation.js';
import { isCoveredStatement, type OtherTracers } from './other-tracers.js';
import { linksTo } from './trace-context.js';
import type { Undo } from './undo.js';
import { followPath, wrapMethod } from './wrap.js';

const SHORTEST_WAIT_MILLIS = 50;

export class Tracer extends LateTracer implements LibraryTracer {
  isOn = false;
  readonly channels = new Channels();
  /** Told when a hook has failed, or an operation was lost from sight. */
  onTrouble: (() => void) | undefined = undefined;
  private seen: { provider?: unknown; getTracer?: unknown; tracer?: DescribedStarter | undefined } = {};
  private readonly changes: { apply: () => Undo; undo: Undo | undefined }[] = [];

  constructor(
    scope: InstrumentationScope,
    /** For a warning, such as "Tracing the library pg". */
    private readonly part: string,
    readonly others: OtherTracers | undefined,
  ) {
    super(scope, undefined);
  }

  turn(isOn: boolean): void {
    this.isOn = isOn;
    for (const change of this.changes) {
      if (isOn) change.undo ??= guarded(this.part, change.apply);
      else {
        change.undo?.();
        change.undo = undefined;
      }
    }
  }

  isElsewhere(): boolean {
    return this.others?.atWork() !== undefined;
  }

  start<Event>(rule: SpanRule<Event>, event: Event, given?: Context): TracedOperation<Event> {
    const caller = given === undefined ? activeFields() : toFieldContext(given);
    let parent = caller;
    let span: TraceSpan | undefined;
    try {
      const isIncoming = rule.extractFrom !== undefined || rule.linksFrom !== undefined;
      const isLeftOut =
        !this.isOn ||
        caller.suppressed === true ||
        this.others?.atWork(rule.channel, event) !== undefined ||
        (rule.isDatabase === true && (this.lacksParent(caller) || isCoveredStatement(caller.span))) ||
        (settings.ignoreOutgoing !== undefined && isIgnoredUrl(rule.url?.(event))) ||
        rule.skip?.(event, validIdsOf(caller.span) !== undefined) === true;
      if (!isLeftOut) {
        parent = isIncoming ? toFieldContext(extract(rule.extractFrom?.(event))) : currentWork(caller);
        const kind = SpanKind[typeof rule.kind === 'function' ? rule.kind(event) : rule.kind];
        if (kind === undefined) throw new TypeError("kind must give a SpanKind's name, such as 'CLIENT'");
        span = this.startDescribed(rule, event, kind, parent);
      }
    } catch (fault) {
      this.noteFault(fault);
    }
    const operation = new TracedOperation(
      this,
      rule,
      event,
      caller,
      span === undefined ? caller : parent,
      span,
    );
    // An ORM's operation is not measured, since its statements are.
    if (span !== undefined && rule.isDatabase === true && rule.kind === 'CLIENT')
      operation.startedAt = databaseDurations.start();
    return operation;
  }

  /** Samples first. Where the sampler drops the span without looking at it, `rule` is not asked. */
  startDescribed<Event>(
    rule: Pick<SpanRule<Event>, 'describe' | 'linksFrom' | 'isDatabase'>,
    event: Event,
    kind: SpanKind,
    parent: FieldContext,
  ): TraceSpan {
    let span =
      rule.linksFrom === undefined ? this.ownTracer()?._startDescribed(rule, event, kind, parent) : undefined;
    if (span === undefined) {
      const { name, attributes } = rule.describe(event);
      const links = rule.linksFrom && linksTo(rule.linksFrom(event));
      span = this.startSpan(name, { kind, attributes, links }, parent);
    }
    explaining.explainer?.noteStart(span, kind, parent, rule.isDatabase === true);
    return span;
  }

  wrap(owner: object, methods: Methods): void {
    for (const path of Reflect.ownKeys(methods))
      wrapMethod(...followPath(owner, path), methods[path as string] as never, this);
  }

  subscribe<Message>(channel: string, listener: (message: Message) => void): void {
    this.whileOn(() => this.channels.subscribe(channel, listener));
  }

  detachChannel(channel: string): void {
    this.whileOn(() => detachChannel(this.channels, channel));
  }

  whileOn(apply: () => Undo): void {
    this.changes.push({ apply, undo: this.isOn ? apply() : undefined });
  }

  /** For a part of Node, which Jest's files share. Each of those has a copy of us, whose wrappers would pile up. */
  wrapWhileOn(owner: object, key: string, hook: Hook<never>): void {
    this.whileOn(() => wrapMethod(owner, key, hook, this) ?? (() => {}));
  }

  guard(work: () => void): void {
    try {
      if (this.isOn) work();
    } catch (fault) {
      this.noteFault(fault);
    }
  }

  timeWait(attributes: () => Attributes): (error?: unknown) => void {
    const caller = activeFields();
    // Now, since a long wait would look like a pause in the work.
    const parent = currentWork(caller);
    const startTime = monotonicNow();
    let isOver = false;
    return (error) => {
      const millis = monotonicNow() - startTime;
      const isWorthASpan = !isOver && (error || millis >= SHORTEST_WAIT_MILLIS);
      isOver = true;
      if (!isWorthASpan) return;
      this.guard(() => {
        if (caller.suppressed === true || this.lacksParent(caller) || this.isElsewhere()) return;
        const span = this.startSpan(WAIT_FOR_CONNECTION, { startTime, attributes: attributes() }, parent);
        if (error) markFailed(span, maskError(error, span));
        endAfter(span, millis);
      });
    };
  }

  noteFault(fault: unknown): void {
    warnFault(this.part, fault);
    this.onTrouble?.();
  }

  /** The provider's tracer, if that is one of ours. It is looked up again only when the registration has changed. */
  private ownTracer(): DescribedStarter | undefined {
    const front = registrations()?.trace;
    const provider = front?.getDelegate?.() ?? front;
    if (provider === this.seen.provider && front?.getTracer === this.seen.getTracer) return this.seen.tracer;
    const tracer = guarded('The tracer provider', () => this.delegate()) as
      | Partial<DescribedStarter>
      | undefined;
    // A framework that has wrapped `startSpan`, as Next.js does, expects ids to be drawn in there.
    const isOurs = tracer?._startDescribed !== undefined && !Object.hasOwn(tracer, 'startSpan');
    this.seen = {
      provider,
      getTracer: front?.getTracer,
      tracer: isOurs ? (tracer as DescribedStarter) : undefined,
    };
    otherTracing.changes++;
    return this.seen.tracer;
  }

  private lacksParent(caller: FieldContext): boolean {
    return settings.requireParent === true && validIdsOf(caller.span) === undefined;
  }
}
