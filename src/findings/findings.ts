// What a trace's spans say about why it was slow. Requests, the waterfall, the tail sampler and tests all ask here.
import { SpanKind } from '@opentelemetry/api';
import type { ReadableSpan } from '../model/span.js';
import { EVENT_LOOP_BLOCKED, WAIT_FOR_CONNECTION } from '../model/span-names.js';
import { groupBy } from '../runtime/group-by.js';
import { formatDuration, printable, truncate } from '../runtime/text.js';
import { millisBetween } from '../trace/clock.js';
import {
  byStart,
  isOperation,
  lineSpanIn,
  millisCovered,
  patternOf,
  type SpanFacts,
  sourceOf,
  textIn,
} from './calls.js';
import { SLOW_MILLIS } from './kinds.js';
import { loopsOf } from './loops.js';
import { repeatsIn } from './repeats.js';

/** A likely cause of slowness in a trace. */
export interface Finding {
  /** A loop of five turns or more, one call that took half of its request, a wait for a pool, or a blocked event loop. */
  kind: 'repeated' | 'slow' | 'waited' | 'blocked';
  /** One line for people, as the waterfall prints it. Its wording may change. */
  message: string;
  /** The first of the spans that it is about. It is not enumerable, so that a failed assertion stays short. */
  span: ReadableSpan;
  /** How many spans it is about. */
  count: number;
  /** The time in which any of them was running. */
  millis: number;
  /** The line that made most of them, such as `src/orders.js:14`, where that is known. */
  source: string | undefined;
}

type FindingAbout<S> = Omit<Finding, 'span'> & { span: S };

/** A finding before it is put into words. */
export interface Case<S> {
  kind: Finding['kind'];
  /** In order of start. */
  spans: S[];
  /** Of a loop: how many different calls it made, and how often. */
  calls?: number;
  turns?: number;
  /** Of a slow call. */
  request?: S;
}

/** A connection that is refused at once has a span too, but was no wait. */
const SHORTEST_WAIT_MILLIS = 45;
/** Also ends the search where spans' parents form a cycle. */
const MAX_DEPTH = 256;

function millisOf({ startTime, endTime }: SpanFacts): number {
  return millisBetween(startTime, endTime);
}

function nounOf(span: SpanFacts): string {
  const system = textIn(span, 'db.system.name');
  return system === 'redis' ? 'Redis command' : system ? 'query' : patternOf(span) ? 'request' : 'call';
}

function sentenceOf({ kind, spans, calls = 1, turns, request }: Case<SpanFacts>, time: string): string {
  const span = spans[0] as SpanFacts;
  const noun = nounOf(span);
  const times = spans.length > 1 ? ` ${spans.length} times,` : '';
  if (request !== undefined) return `One ${noun} took ${time} of ${formatDuration(millisOf(request))}`;
  if (kind === 'waited')
    return `Waited${times} ${time}${times && ' in all,'} for a ${textIn(span, 'db.system.name') || 'pooled'} connection`;
  if (kind === 'blocked') {
    const name = textIn(lineSpanIn(spans) ?? span, 'code.function.name');
    return `This request blocked the event loop${times} for ${time}${name && `, in ${truncate(name, 100)}()`}`;
  }
  if (calls === 1) return `The same ${noun} ran${times} in ${time}`;
  const plural = `${spans.every((one) => nounOf(one) === noun) ? noun.replace(/y$/, 'ie') : 'call'}s`;
  return `The same ${calls} ${plural} ran ${turns} times, in ${time}`;
}

/** Where it has no line, its message names the call, if `mayQuote`. */
export function toFinding<S extends SpanFacts>(found: Case<S>, mayQuote = true): FindingAbout<S> {
  const { kind, spans } = found;
  const span = spans[0] as S;
  const millis = millisCovered(spans);
  const source = sourceOf(lineSpanIn(spans) ?? span);
  const subject = nounOf(span) === 'query' ? span.name : truncate(patternOf(span), 200) || span.name;
  const place = source ?? (mayQuote && (kind === 'repeated' || kind === 'slow') ? subject : '');
  const message = printable(sentenceOf(found, formatDuration(millis)) + (place ? `: ${place}` : '.'));
  const finding = { kind, message, span, count: spans.length, millis, source };
  return Object.defineProperty(finding, 'span', { enumerable: false });
}

/** The nearest request or job above `span`, or else its topmost ancestor. */
function requestOf<S extends SpanFacts>(span: S, byId: Map<string | undefined, S>): S | undefined {
  let request: S | undefined;
  for (let depth = 0; depth < MAX_DEPTH; depth++) {
    const above = byId.get((request ?? span).parentSpanContext?.spanId);
    if (above === undefined) break;
    request = above;
    if (above.kind === SpanKind.SERVER || above.kind === SpanKind.CONSUMER) break;
  }
  // Outside any span, an SDK's call or an ORM's operation is the top of its trace, and no request.
  return request?.kind === SpanKind.CLIENT || request?.kind === SpanKind.PRODUCER || isOperation(request)
    ? undefined
    : request;
}

/** The longest of each request, so that an SDK's call and its attempt are one finding. */
function slowCallsIn<S extends SpanFacts>(spans: S[], byId: Map<string | undefined, S>): Case<S>[] {
  const longest = new Map<S, S>();
  for (const span of spans) {
    if (span.kind !== SpanKind.CLIENT || millisOf(span) < SLOW_MILLIS) continue;
    const request = requestOf(span, byId);
    // A call that outlasts its request has not held it up.
    if (request === undefined || millisBetween(request.endTime, span.endTime) > 1) continue;
    const rival = longest.get(request);
    if (millisOf(span) >= millisOf(request) / 2 && (rival === undefined || millisOf(span) > millisOf(rival)))
      longest.set(request, span);
  }
  return Array.from(longest, ([request, span]) => ({ kind: 'slow', spans: [span], request }));
}

/** The spans may be in any order, and of several traces. Those of a trace come in the order of `Finding['kind']`. */
export function casesIn<S extends SpanFacts>(spans: readonly S[]): Case<S>[] {
  const byId = new Map<string | undefined, S>(spans.map((span) => [span.spanContext().spanId, span]));
  // Outside any span, as in a test's callback, each call starts a trace. Such calls are siblings all the same.
  const tops = spans.filter((span) => span.parentSpanContext === undefined);
  const ofOperations = new Set(tops.filter(isOperation).map((span) => span.spanContext().traceId));
  const traceOf = (span: S): string => {
    const { traceId } = span.spanContext();
    return span.parentSpanContext === undefined || ofOperations.has(traceId) ? '' : traceId;
  };
  return [...groupBy(spans.toSorted(byStart), traceOf).values()].flatMap((trace) => {
    const waits = trace.filter(
      (span) => span.name === WAIT_FOR_CONNECTION && millisOf(span) >= SHORTEST_WAIT_MILLIS,
    );
    const blocks = trace.filter(({ name }) => name === EVENT_LOOP_BLOCKED);
    const casesOf = (kind: Finding['kind'], groups: Map<unknown, S[]>): Case<S>[] =>
      Array.from(groups.values(), (group) => ({ kind, spans: group }));
    return [
      ...loopsOf(repeatsIn(trace, byId)).map((loop): Case<S> => ({ kind: 'repeated', ...loop })),
      ...slowCallsIn(trace, byId),
      ...casesOf(
        'waited',
        groupBy(waits, (span) => textIn(span, 'db.system.name')),
      ),
      ...casesOf(
        'blocked',
        groupBy(blocks, (span) => span.parentSpanContext?.spanId),
      ),
    ];
  });
}

export function findingsOf<S extends SpanFacts = ReadableSpan>(spans: readonly S[]): FindingAbout<S>[] {
  return casesIn(spans).map((found) => toFinding(found));
}
