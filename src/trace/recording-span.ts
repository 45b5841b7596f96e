import type * as api from '@opentelemetry/api';
import { SpanStatusCode } from '@opentelemetry/api';
import { redaction } from '../diagnostics/redaction.js';
import { note } from '../diagnostics/warn.js';
import type { SpanLimits } from '../model/limits.js';
import type { SpanProcessor } from '../model/processor.js';
import type { Resource } from '../model/resource.js';
import type { InstrumentationScope, ReadableSpan, TimedEvent, TraceSpan } from '../model/span.js';
import { safeGet } from '../runtime/safe-get.js';
import { copyAttributes, isIndexed, put, toAttributeValue } from './attributes.js';
import { elapsed, isTimeInput, resolveTime, type TraceClock } from './clock.js';
import { describeException } from './exception.js';
import { nesting, notifyEnd, notifyEnding } from './hooks.js';
import { type CountLimit, warnOfLimit } from './limits.js';
import { copyLink, forEachLink } from './links.js';
import { NonRecordingSpan } from './non-recording-span.js';
import type { OpenSpans } from './open-spans.js';
import { arrayOf, PlainStatus } from './plain-values.js';
import { DISPOSE, type RootLink, type SpanStarter, startChild, toName } from './rich-span.js';

/** What all the spans of one tracer share. */
export interface SpanOwner extends SpanStarter {
  readonly instrumentationScope: InstrumentationScope;
  readonly resource: Resource;
  readonly spanLimits: Readonly<Required<SpanLimits>>;
  readonly processors: readonly SpanProcessor[];
  readonly openSpans: OpenSpans;
  /** Whether it is a tracer of our instrumentation, which masks URLs before it records them. */
  readonly masksUrls?: boolean;
}

const NOT_ENDED = /* @__PURE__ */ Object.freeze([0, 0]) as api.HrTime;
const INSPECT = Symbol.for('nodejs.util.inspect.custom');
const MAX_REMEMBERED_EXCEPTIONS = 128;
// Inside `for…in` V8 makes this check free, which it does not do for `Object.hasOwn`.
const { hasOwnProperty: isOwn } = Object.prototype;

function readSpanContext(this: RecordingSpan): api.SpanContext {
  return this._validIds;
}

/** Adds `item`, evicting the oldest at the limit. Returns how many were dropped. */
function append<T>(items: T[], item: T, limits: Required<SpanLimits>, name: CountLimit): number {
  if (items.push(item) <= limits[name]) return 0;
  items.shift();
  warnOfLimit(name, limits);
  return 1;
}

/** Apart, because a bundler keeps every class that has a computed key, also for an app that uses only the helpers. */
abstract class SymbolMethods {
  abstract end(): void;
  abstract toJSON(): object;

  [DISPOSE](): void {
    this.end();
  }

  [INSPECT](): object {
    return this.toJSON();
  }
}

/**
 * A span that records. It is plain data, with no `#private` fields, because users' redaction code
 * spreads spans, wraps them with `Object.create` and edits them in place.
 */
export class RecordingSpan extends SymbolMethods implements TraceSpan, ReadableSpan {
  /** An own property, so that a spread copy has it too. */
  readonly spanContext: () => api.SpanContext = readSpanContext;
  endTime: api.HrTime = NOT_ENDED;
  status: api.SpanStatus = new PlainStatus(SpanStatusCode.UNSET);
  events: TimedEvent[] = arrayOf();
  links: api.Link[] = arrayOf();
  resource: Resource;
  instrumentationScope: InstrumentationScope;
  ended = false;
  droppedAttributesCount = 0;
  droppedEventsCount = 0;
  droppedLinksCount = 0;
  /** Never less than the number of keys, so writes below the limit need no look-up. -1 once known to be full. */
  private _keysAtMost = 0;
  private _exceptions: unknown[] | undefined = undefined;
  /** Its place among the open spans. */
  _slot = -1;

  constructor(
    public name: string,
    public kind: api.SpanKind,
    public parentSpanContext: api.SpanContext | undefined,
    public startTime: api.HrTime,
    public attributes: api.Attributes,
    readonly _validIds: api.SpanContext,
    readonly _clock: TraceClock,
    readonly _owner: SpanOwner,
    public _rootLink: RootLink | undefined,
  ) {
    super();
    this.resource = _owner.resource;
    this.instrumentationScope = _owner.instrumentationScope;
  }

  get duration(): api.HrTime {
    return this.endTime === NOT_ENDED ? [-1, -1] : elapsed(this.startTime, this.endTime);
  }

  isRecording(): boolean {
    return !this.ended;
  }

  setAttribute(key: string, value: unknown): this {
    if (this.ended || value === undefined || value === null || typeof key !== 'string' || key === '')
      return this;
    const limits = this._owner.spanLimits;
    try {
      const hasRoom =
        (this._keysAtMost >= 0 && this._keysAtMost < limits.attributeCountLimit) || this.hasRoomFor(key);
      const stored = hasRoom ? toAttributeValue(value, limits.attributeValueLengthLimit) : undefined;
      if (stored === undefined) {
        if (!hasRoom) warnOfLimit('attributeCountLimit', limits);
        this.droppedAttributesCount++;
      } else {
        put(this.attributes, key, stored);
        if (this._keysAtMost >= 0) this._keysAtMost++;
      }
    } catch {
      note('An attribute could not be set, because a processor froze or replaced the attributes.');
    }
    return this;
  }

  setAttributes(attributes: object): this {
    try {
      if (typeof attributes !== 'object' || attributes === null || isIndexed(attributes)) return this;
      // Not `Object.assign`, which is a little faster, but also copies symbol keys.
      for (const key in attributes) {
        if (!isOwn.call(attributes, key)) continue;
        try {
          this.setAttribute(key, attributes[key as keyof object]);
        } catch {
          if (!this.ended) this.droppedAttributesCount++;
        }
      }
    } catch {
      note('The keys of the attributes could not be read.');
    }
    return this;
  }

  /** Makes `attributes` its own, if it has none yet and they need no copy. Returns whether it did. */
  _adopt(attributes: api.Attributes): boolean {
    const { attributeCountLimit, attributeValueLengthLimit } = this._owner.spanLimits;
    let count = 0;
    for (const key in attributes) {
      const value = attributes[key];
      if (typeof value === 'string' ? value.length > attributeValueLengthLimit : typeof value !== 'number')
        return false;
      count++;
    }
    if (count > attributeCountLimit) return false;
    this.attributes = attributes;
    this._keysAtMost = count;
    return true;
  }

  addEvent(name: string, attributesOrTime?: unknown, time?: api.TimeInput): this {
    if (this.ended) return this;
    const limits = this._owner.spanLimits;
    const isTime = isTimeInput(attributesOrTime);
    const { attributes, kept, dropped } = copyAttributes(
      isTime ? undefined : attributesOrTime,
      limits.attributePerEventCountLimit,
      limits.attributeValueLengthLimit,
    );
    if (dropped > 0 && kept >= limits.attributePerEventCountLimit)
      warnOfLimit('attributePerEventCountLimit', limits);
    const event = {
      name: toName(name),
      attributes,
      time: resolveTime(time ?? (isTime ? attributesOrTime : undefined), this._clock),
      droppedAttributesCount: dropped,
    };
    this.droppedEventsCount += append(this.events, event, limits, 'eventCountLimit');
    return this;
  }

  addLink(link: api.Link): this {
    if (this.ended) return this;
    const limits = this._owner.spanLimits;
    const copy = copyLink(link, limits);
    this.droppedLinksCount += copy === undefined ? 1 : append(this.links, copy, limits, 'linkCountLimit');
    return this;
  }

  addLinks(links: api.Link[]): this {
    if (this.ended) return this;
    const skipped = forEachLink(links, this._owner.spanLimits.linkCountLimit, (link) => this.addLink(link));
    if (skipped > 0) warnOfLimit('linkCountLimit', this._owner.spanLimits);
    this.droppedLinksCount += skipped;
    return this;
  }

  setStatus(status: api.SpanStatus): this {
    if (this.ended || this.status.code === SpanStatusCode.OK) return this;
    const code = safeGet(status, 'code');
    const message = safeGet(status, 'message');
    if (code === SpanStatusCode.OK) this.status = { code };
    if (code === SpanStatusCode.ERROR)
      this.status = typeof message === 'string' ? { code, message } : { code };
    return this;
  }

  updateName(name: string): this {
    if (!this.ended) this.name = toName(name);
    return this;
  }

  recordException(exception: unknown, time?: api.TimeInput): void {
    if (this.ended) return;
    this._exceptions ??= [];
    if (this._exceptions.push(exception) > MAX_REMEMBERED_EXCEPTIONS) this._exceptions.shift();
    const { name, message, stack } = describeException(exception, this);
    const attributes = {
      'exception.type': name,
      'exception.message': message,
      'exception.stacktrace': stack,
    };
    this.addEvent('exception', attributes, time);
  }

  /** Whether `recordException` has had this very value. */
  hasRecorded(exception: unknown): boolean {
    return this._exceptions?.includes(exception) ?? false;
  }

  end(time?: api.TimeInput): void {
    // `endTime` is set before `ended`, so this also stops a processor that ends the span in `onEnding`.
    if (this.ended || this.endTime !== NOT_ENDED) return;
    const start = this.startTime;
    const end = time === undefined ? this._clock.now() : resolveTime(time, this._clock);
    const isBeforeStart = end[0] < start[0] || (end[0] === start[0] && end[1] < start[1]);
    this.endTime = isBeforeStart ? [start[0], start[1]] : end;
    this._owner.openSpans.remove(this);
    if (this.status.message !== undefined || this.events.length > 0)
      redaction.redactor?.redactSpan(this, this._rootLink, this._exceptions);
    if (this._owner.masksUrls !== true) redaction.redactor?.redactUrls(this);
    nesting.depth++;
    try {
      this._rootLink?.noteEnd?.(this);
      notifyEnding(this._owner.processors, this);
      this.ended = true;
      // A queued span must not keep errors, and all that they refer to, alive.
      this._exceptions = undefined;
      if (this._rootLink?.root === this) this._rootLink.root = this.standIn();
      notifyEnd(this._owner.processors, this);
    } finally {
      nesting.depth--;
    }
  }

  child(name?: string, options?: api.SpanOptions): TraceSpan {
    return startChild(this._owner, this, name, options);
  }

  close(time?: api.TimeInput): this {
    this.end(time);
    return this;
  }

  /** The span's data, without the tracer and processors behind it. */
  toJSON(): object {
    const data: Record<string, unknown> = {};
    // Inherited keys too, for a span that was wrapped with `Object.create`.
    for (const key in this) if (!key.startsWith('_')) data[key] = this[key];
    return {
      ...data,
      spanContext: this._validIds,
      duration: this.duration,
      resource: { attributes: this.resource.attributes },
    };
  }

  _linkToRoot(): RootLink {
    if (this.ended) return this._rootLink ?? { root: this.standIn() };
    this._rootLink ??= { root: this };
    return this._rootLink;
  }

  private standIn(): TraceSpan {
    return new NonRecordingSpan(this.name, this._validIds, this._owner);
  }

  private hasRoomFor(key: string): boolean {
    if (Object.hasOwn(this.attributes, key)) return true;
    if (this._keysAtMost < 0) return false;
    const keys = Object.keys(this.attributes).length;
    this._keysAtMost = keys < this._owner.spanLimits.attributeCountLimit ? keys : -1;
    return this._keysAtMost >= 0;
  }
}
