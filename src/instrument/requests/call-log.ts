// The spans of a request that may have findings. It notices the fifth repeat of a call, while its stack can be had.
import { SpanKind } from '@opentelemetry/api';
import { isOperation, patternOf, READ_ATTRIBUTES, type SpanFacts } from '../../findings/calls.js';
import { FEWEST_REPEATS } from '../../findings/kinds.js';
import { onDemand } from '../../runtime/on-demand.js';
import type { RecordingSpan } from '../../trace/recording-span.js';
import type { Listed, RequestTrace } from './request-trace.js';

/** What a request does beyond either limit is not looked at, so that one which runs for hours holds little. */
const MAX_SPANS = 20_000;
const MAX_TEXT_LENGTH = 2 ** 21;
const MAX_WHOLE_SPANS = 256;

export type LoggedSpan = SpanFacts & Pick<RecordingSpan, 'ended' | 'instrumentationScope'>;

interface Repeats {
  count: number;
  /** The position in the log of the latest. */
  latestAt: number;
}

export class CallLog {
  hasRepeats = false;
  private readonly spans: LoggedSpan[] = [];
  private reducedUpTo = 0;
  /** By their parent's id, and then their pattern. */
  private readonly repeats = new Map<string | undefined, Map<string, Repeats>>();
  private texts: Map<string, string> | undefined = undefined;
  private textLength = 0;
  /** The turn of a loop that led up to the latest line. The other calls of that turn need no stack of their own. */
  private placedTurn: { siblings: object; from: number; to: number } | undefined = undefined;

  constructor(
    private readonly trace: RequestTrace,
    latest: Listed | undefined,
  ) {
    this.addListed(latest);
  }

  add(span: RecordingSpan, parent: object | undefined): void {
    const at = this.spans.length;
    if (at >= MAX_SPANS || this.textLength > MAX_TEXT_LENGTH) return;
    if (at - this.reducedUpTo >= MAX_WHOLE_SPANS) this.reduce();
    this.spans.push(span);
    const pattern = span.kind === SpanKind.CLIENT && patternOf(span);
    if (!pattern) return;
    // Each of Prisma's statements has an operation of its own as its parent.
    const parentId = isOperation(parent as SpanFacts) ? undefined : span.parentSpanContext?.spanId;
    const siblings = this.repeats.get(parentId) ?? new Map<string, Repeats>();
    if (siblings.size === 0) this.repeats.set(parentId, siblings);
    const repeats = siblings.get(pattern);
    if (repeats === undefined) {
      siblings.set(pattern, { count: 1, latestAt: at });
      return;
    }
    if (++repeats.count === FEWEST_REPEATS) this.place(span, parent, siblings, repeats.latestAt);
    repeats.latestAt = at;
  }

  /** Call it as the root ends. */
  report(): void {
    const ended = this.spans.filter((span) => span.ended);
    onDemand<typeof import('./report.js')>().reportFindings(this.trace.root as RecordingSpan, ended);
  }

  private addListed(listed: Listed | undefined): void {
    if (listed === undefined) return;
    this.addListed(listed.previous);
    this.add(listed.span, listed.parent);
  }

  private place(span: RecordingSpan, parent: object | undefined, siblings: object, previousAt: number): void {
    this.hasRepeats = true;
    const turn = this.placedTurn;
    if (turn?.siblings === siblings && previousAt > turn.from && previousAt < turn.to) return;
    if (onDemand<typeof import('./lines.js')>().placeRepeat(this.trace, span, parent))
      this.placedTurn = { siblings, from: previousAt, to: this.spans.length - 1 };
  }

  /** Keeps of the ended spans only what findings read, and of equal texts one. */
  private reduce(): void {
    for (; this.reducedUpTo < this.spans.length; this.reducedUpTo++) {
      const span = this.spans[this.reducedUpTo] as LoggedSpan;
      if (span.ended) this.spans[this.reducedUpTo] = factsOf(span, (text) => this.shared(text));
    }
  }

  private shared(text: string): string {
    this.texts ??= new Map();
    const known = this.texts.get(text);
    if (known !== undefined) return known;
    this.texts.set(text, text);
    this.textLength += text.length;
    return text;
  }
}

/** A copy with only what findings read. */
export function factsOf(span: LoggedSpan, share = (text: string): string => text): LoggedSpan {
  const { name, kind, startTime, endTime, parentSpanContext, ended, instrumentationScope } = span;
  const attributes: SpanFacts['attributes'] = {};
  for (const key of READ_ATTRIBUTES) {
    const value = span.attributes[key];
    if (value !== undefined) attributes[key] = typeof value === 'string' ? share(value) : value;
  }
  const ids = span.spanContext();
  const spanContext = () => ids;
  return {
    name,
    kind,
    attributes,
    startTime,
    endTime,
    parentSpanContext,
    spanContext,
    ended,
    instrumentationScope,
  };
}
