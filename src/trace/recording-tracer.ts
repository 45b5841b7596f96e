import type * as api from '@opentelemetry/api';
import { SpanKind } from '@opentelemetry/api';
import { catchRejection, explainNotRecorded, warnFault, warnOnce } from '../diagnostics/warn.js';
import type { SpanLimits } from '../model/limits.js';
import type { SpanProcessor } from '../model/processor.js';
import type { Resource } from '../model/resource.js';
import type { InstrumentationScope, SpanOptions, TraceSpan } from '../model/span.js';
import { safeGet } from '../runtime/safe-get.js';
import {
  type Sampler,
  SamplingDecision,
  type SamplingResult,
  type Shortcut,
  shortcutOf,
} from '../sampling/sampler.js';
import { activeContext, isSuppressedUnseen } from '../scope/active.js';
import { type FieldContext, toFieldContext } from '../scope/context.js';
import { currentWork } from '../scope/current-work.js';
import { validIdsOf } from '../scope/parent-ids.js';
import { copyAttributes } from './attributes.js';
import { BaseTracer, givenContext } from './base-tracer.js';
import { capturing } from './capturing.js';
import { type Clock, resolveTime, startSystemTrace, type TraceClock, UserTraceClock } from './clock.js';
import { followIfRequest } from './following.js';
import { nesting, notifyStart } from './hooks.js';
import type { IdGenerator } from './ids.js';
import type { IgnoreRule } from './ignore-rules.js';
import type { Limits } from './limits.js';
import { copyLink, forEachLink } from './links.js';
import { NonRecordingSpan } from './non-recording-span.js';
import type { OpenSpans } from './open-spans.js';
import { PlainSpanContext, RoomyAttributes } from './plain-values.js';
import { RecordingSpan, type SpanOwner } from './recording-span.js';
import { type RootLink, rootLinkOf, toName } from './rich-span.js';

export type DecisionListener = (
  name: string,
  parent: api.SpanContext | undefined,
  decision: SamplingDecision,
) => void;

/** What all the tracers of one provider share. */
export interface TracerSettings {
  readonly sampler: Sampler;
  readonly idGenerator: IdGenerator;
  readonly clock: Clock | undefined;
  readonly limits: Limits;
  readonly resource: Resource;
  readonly processors: readonly SpanProcessor[];
  readonly openSpans: OpenSpans;
  readonly ignore: readonly IgnoreRule[];
  readonly setsRandomFlag: boolean;
  readonly isDebugging: boolean;
  /** Told of every sampling decision, for the self-metrics and for `debug`. */
  readonly onDecision: DecisionListener | undefined;
}

/** What a span starts with. */
interface Described {
  name: string;
  attributes?: api.Attributes | undefined;
  /** The attributes were made for this span alone, so it may keep their object. */
  _isOwn?: boolean;
}

/** For a caller to whom describing a span costs more than the span. */
export interface DescribedStarter {
  /**
   * Samples first, and describes only a span that is recorded. Under a parent of this process that is not sampled, it
   * gives that parent. Undefined where the decision needs the span, which is then for `startSpan`.
   */
  _startDescribed<Event>(
    rule: { describe(event: Event): Described },
    event: Event,
    kind: SpanKind,
    context: FieldContext,
  ): TraceSpan | undefined;
}

const SAMPLED_FLAG = 1;
const RANDOM_FLAG = 2;
const MAX_NESTING = 4;
const NO_OPTIONS: SpanOptions = {};
const SAMPLED: SamplingResult = { decision: SamplingDecision.RECORD_AND_SAMPLED };
const DROPPED: SamplingResult = { decision: SamplingDecision.NOT_RECORD };

function toKind(kind: unknown): SpanKind {
  return typeof kind === 'number' && kind >= SpanKind.INTERNAL && kind <= SpanKind.CONSUMER
    ? kind | 0
    : SpanKind.INTERNAL;
}

/** The options that can be read, for a caller whose getters throw. */
function readableOptions(options: SpanOptions | undefined): SpanOptions {
  const keys = ['kind', 'attributes', 'links', 'startTime', 'root'];
  return Object.fromEntries(keys.map((key) => [key, safeGet(options, key)]));
}

export class RecordingTracer extends BaseTracer implements SpanOwner, DescribedStarter {
  readonly resource: Resource;
  readonly spanLimits: Readonly<Required<SpanLimits>>;
  readonly processors: readonly SpanProcessor[];
  readonly openSpans: OpenSpans;
  readonly masksUrls: boolean;
  /** By this, `tracehost/testing` knows a tracer that it can watch. */
  readonly _capturing = capturing;
  private readonly shortcut: Shortcut | undefined;

  constructor(
    readonly instrumentationScope: InstrumentationScope,
    protected readonly settings: TracerSettings,
  ) {
    super();
    this.resource = settings.resource;
    this.spanLimits = settings.limits.span;
    this.processors = settings.processors;
    this.openSpans = settings.openSpans;
    this.masksUrls = instrumentationScope.name.startsWith('tracehost/');
    this.shortcut = shortcutOf(settings.sampler);
  }

  startSpan(name: string, options?: SpanOptions, context?: api.Context): TraceSpan {
    const given = givenContext(options, context);
    const parent = given ?? currentWork(activeContext(), options);
    const values = toFieldContext(parent);
    if (values.suppressed === true || (given !== undefined && isSuppressedUnseen())) {
      if (this.settings.isDebugging) explainNotRecorded('tracing is suppressed here', toName(name));
      return new NonRecordingSpan(toName(name), undefined, this);
    }
    if (nesting.depth >= MAX_NESTING) {
      warnOnce(
        'A sampler, id generator or span processor starts spans without end; the innermost are not recorded.',
      );
      return this.passThrough(name, options, parent);
    }
    nesting.depth++;
    try {
      return this.start(toName(name), options ?? NO_OPTIONS, parent, values);
    } catch (error) {
      return this.recover(error, name, options, parent);
    } finally {
      nesting.depth--;
    }
  }

  _startDescribed<Event>(
    rule: { describe(event: Event): Described },
    event: Event,
    kind: SpanKind,
    context: FieldContext,
  ): TraceSpan | undefined {
    const { shortcut, settings } = this;
    // The explanations under `debug` and the self-metrics want to know of each span.
    if (shortcut === undefined || settings.onDecision !== undefined || settings.isDebugging) return undefined;
    if (nesting.depth > 0 || capturing.claim !== undefined) return undefined;
    const above = context.span;
    const parent = validIdsOf(above);
    const isLocal = parent !== undefined && parent.isRemote !== true;
    nesting.depth++;
    try {
      const traceId = parent === undefined ? settings.idGenerator.generateTraceId() : parent.traceId;
      const isSampled =
        isLocal && shortcut.followsLocalParent
          ? (parent.traceFlags & SAMPLED_FLAG) !== 0
          : shortcut(traceId, parent);
      if (isSampled === undefined) return undefined;
      if (!isSampled && isLocal && above instanceof NonRecordingSpan && !(parent.traceFlags & SAMPLED_FLAG))
        return above;
      const ids = this.idsFor(traceId, parent, isSampled ? SAMPLED : DROPPED);
      const localRoot = isLocal ? rootLinkOf(above) : undefined;
      // The end of an operation that is not sampled is told only if it is a root.
      if (!isSampled)
        return isLocal
          ? new NonRecordingSpan('', ids, this, localRoot)
          : this.unrecorded('', kind, ids, undefined);
      const { name, attributes, _isOwn } = rule.describe(event);
      const span = this.open(this, toName(name), kind, parent && above, parent, ids, localRoot, undefined);
      if (attributes !== undefined && !(_isOwn === true && span._adopt(attributes)))
        span.setAttributes(attributes);
      if (isLocal) localRoot?.noteStart?.(span, above);
      else followIfRequest(span, kind, this);
      this.openSpans.add(span);
      notifyStart(this.processors, span, context);
      return span;
    } finally {
      nesting.depth--;
    }
  }

  protected limits(): Limits {
    return this.settings.limits;
  }

  private start(name: string, options: SpanOptions, context: api.Context, values: FieldContext): TraceSpan {
    const { kind, attributes, links, startTime, root, recording } = options;
    if (recording === false) return this.passThrough(name, options, context);
    const parentSpan = root ? undefined : values.span;
    const parent = validIdsOf(parentSpan);
    const parentContext = root && values.span !== undefined ? values.withSpan(undefined) : context;
    const traceId = parent === undefined ? this.settings.idGenerator.generateTraceId() : parent.traceId;
    const spanKind = kind === undefined ? SpanKind.INTERNAL : toKind(kind);

    // The shortcut spares a built-in sampler the copy of the attributes and a second look at the parent.
    const isSampled = this.shortcut?.(traceId, parent);
    let result: SamplingResult;
    if (isSampled !== undefined) result = isSampled ? SAMPLED : DROPPED;
    else result = this.askSampler(parentContext, traceId, name, spanKind, options);

    this.settings.onDecision?.(name, parent, result.decision);
    const ids = this.idsFor(traceId, parent, result);
    const localRoot = parent === undefined ? undefined : rootLinkOf(parentSpan);
    const claim = capturing.claim?.(this, context, options);
    const owner = result.decision === SamplingDecision.NOT_RECORD ? claim?.privateOwner() : this;
    const isRoot = parent === undefined || parent.isRemote === true;
    if (owner === undefined)
      return this.unrecorded(name, isRoot ? spanKind : SpanKind.INTERNAL, ids, localRoot);

    const span = this.open(owner, name, spanKind, parent && parentSpan, parent, ids, localRoot, startTime);
    // Room costs memory, and a span that starts with no attributes seldom gets many.
    if (attributes !== undefined) span.attributes = new RoomyAttributes();
    if (links !== undefined) span.addLinks(links);
    if (attributes !== undefined) span.setAttributes(attributes);
    if (result.attributes !== undefined) span.setAttributes(result.attributes);
    if (localRoot !== undefined) localRoot.noteStart?.(span, parentSpan);
    else if (isRoot) followIfRequest(span, spanKind, this);
    claim?.add(span);
    owner.openSpans.add(span);
    notifyStart(owner.processors, span, parentContext);
    return span;
  }

  /** A request's baggage must stay out of its background work also where nothing is recorded. */
  private unrecorded(
    name: string,
    kind: SpanKind,
    ids: api.SpanContext,
    localRoot: RootLink | undefined,
  ): TraceSpan {
    const span = new NonRecordingSpan(name, ids, this, localRoot);
    if (localRoot === undefined) followIfRequest(span, kind, this);
    else localRoot.noteStart?.(span, undefined);
    span._isOpen = span._rootLink?.noteEnd !== undefined;
    return span;
  }

  /** A span with its start time, on the clock of the trace that `above` is in. */
  private open(
    owner: SpanOwner,
    name: string,
    kind: SpanKind,
    above: api.Span | undefined,
    parent: api.SpanContext | undefined,
    ids: api.SpanContext,
    localRoot: RootLink | undefined,
    startTime: api.TimeInput | undefined,
  ): RecordingSpan {
    const { clock: given } = this.settings;
    // Another provider's trace may count another time.
    const sharesClock =
      above instanceof RecordingSpan && (above._owner as RecordingTracer).settings.clock === given;
    let clock: TraceClock;
    let start: api.HrTime | undefined;
    if (sharesClock) clock = above._clock;
    else if (given === undefined) ({ clock, start } = startSystemTrace());
    else clock = new UserTraceClock(given);
    if (startTime !== undefined) start = resolveTime(startTime, clock);
    return new RecordingSpan(name, kind, parent, start ?? clock.now(), {}, ids, clock, owner, localRoot);
  }

  private idsFor(
    traceId: string,
    parent: api.SpanContext | undefined,
    result: SamplingResult,
  ): api.SpanContext {
    const rootFlags = this.settings.setsRandomFlag ? RANDOM_FLAG : 0;
    const inheritedFlags = parent === undefined ? rootFlags : parent.traceFlags & RANDOM_FLAG;
    const flags =
      inheritedFlags | (result.decision === SamplingDecision.RECORD_AND_SAMPLED ? SAMPLED_FLAG : 0);
    const spanId = this.settings.idGenerator.generateSpanId();
    return new PlainSpanContext(traceId, spanId, flags, result.traceState ?? parent?.traceState);
  }

  /** A sampler that fails drops the span: sampling everything instead could flood the backend. */
  private askSampler(
    context: api.Context,
    traceId: string,
    name: string,
    kind: SpanKind,
    options: SpanOptions,
  ): SamplingResult {
    try {
      const links: api.Link[] = [];
      forEachLink(options.links ?? [], Infinity, (link) => {
        const copy = copyLink(link, this.spanLimits);
        if (copy !== undefined) links.push({ attributes: {}, ...copy });
      });
      const initial = copyAttributes(options.attributes, Infinity, Infinity).attributes;
      const result = this.settings.sampler.shouldSample(context, traceId, name, kind, initial, links);
      const { decision, attributes, traceState } = result;
      if (typeof decision === 'number' && decision in SamplingDecision)
        return { decision, attributes, traceState };
      catchRejection(result, () => {});
      throw new TypeError('shouldSample() returned no decision');
    } catch (error) {
      warnFault('The sampler, whose spans are therefore not recorded,', error);
      return DROPPED;
    }
  }

  private recover(
    error: unknown,
    name: string,
    options: SpanOptions | undefined,
    parent: api.Context,
  ): TraceSpan {
    warnFault('Reading the options or the parent of a span', error);
    try {
      return this.start(toName(name), readableOptions(options), parent, toFieldContext(parent));
    } catch {
      return this.passThrough(name, options, parent);
    }
  }
}
