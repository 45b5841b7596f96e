// What a trace's spans say about why it was slow. The waterfall and the test helper both ask here.
import type { ReadableSpan } from '../model/span.js';
import { EVENT_LOOP_BLOCKED, WAIT_FOR_CONNECTION } from '../model/span-names.js';
import { groupBy } from '../runtime/group-by.js';
import { formatDuration, printable, truncate } from '../runtime/text.js';
import { byStart, millisCovered, patternOf, type SpanFacts, sourceOf, textIn } from './calls.js';
import { isOperation, repeatsIn } from './repeats.js';

/** A likely cause of slowness in a trace. */
export interface Finding {
  /** The same call made five times or more, a wait for a pool's connection, or a blocked event loop. */
  kind: 'repeated' | 'waited' | 'blocked';
  /** One line for people, as the waterfall prints it. Its wording may change. */
  message: string;
  /** The first of the spans that it is about. */
  span: ReadableSpan;
  /** How many spans it is about. */
  count: number;
  /** The time in which any of them was running. */
  millis: number;
  /** The line that made most of them, such as `src/orders.js:14`, where that is known. */
  source: string | undefined;
}

type FindingAbout<S> = Omit<Finding, 'span'> & { span: S };

/** A connection that is refused at once has a span too, but was no wait. */
const SHORTEST_WAIT_MILLIS = 45;

function toFinding<S extends SpanFacts>(kind: Finding['kind'], spans: S[]): FindingAbout<S> {
  const span = spans[0] as S;
  const count = spans.length;
  const millis = millisCovered(spans);
  const [source] = [...groupBy(spans, sourceOf)]
    .filter(([line]) => line)
    .reduce((most, next) => (next[1].length > most[1].length ? next : most), [undefined, []]);
  const time = formatDuration(millis);
  const system = textIn(span, 'db.system.name');
  const call = system === 'redis' ? 'Redis command' : system ? 'query' : 'request';
  const times = count > 1 ? ` ${count} times,` : '';
  const sentence = {
    repeated: `The same ${call} ran${times} in ${time}`,
    waited: `Waited${times} ${time}${times && ' in all,'} for a ${system || 'pooled'} connection`,
    blocked: `This request blocked the event loop${times} for ${time}`,
  }[kind];
  const subject = system && system !== 'redis' ? span.name : truncate(patternOf(span), 200);
  const place = source ?? (kind === 'repeated' ? subject : '');
  return { kind, message: printable(sentence + (place ? `: ${place}` : '.')), span, count, millis, source };
}

/** The spans may be in any order, and of several traces. A trace's repeats come first, then waits, then blocks. */
export function findingsOf<S extends SpanFacts = ReadableSpan>(spans: readonly S[]): FindingAbout<S>[] {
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
      (span) => span.name === WAIT_FOR_CONNECTION && millisCovered([span]) >= SHORTEST_WAIT_MILLIS,
    );
    const blocks = trace.filter(({ name }) => name === EVENT_LOOP_BLOCKED);
    const report = (kind: Finding['kind'], groups: Iterable<S[]>): FindingAbout<S>[] =>
      Array.from(groups, (group) => toFinding(kind, group));
    return [
      ...report('repeated', repeatsIn(trace, byId)),
      ...report('waited', groupBy(waits, (span) => textIn(span, 'db.system.name')).values()),
      ...report('blocked', groupBy(blocks, (span) => span.parentSpanContext?.spanId).values()),
    ];
  });
}
