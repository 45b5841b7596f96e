// Reading from spans which calls they stand for, and which of those are the same.
import { SpanKind } from '@opentelemetry/api';
import type { ReadableSpan } from '../model/span.js';
import { groupBy } from '../runtime/group-by.js';
import { millisBetween } from '../trace/clock.js';

/** As much of a span as findings need, so that one who holds spans for long can hold less. */
export type SpanFacts = Pick<ReadableSpan, 'name' | 'kind' | 'attributes' | 'startTime' | 'endTime'> & {
  spanContext(): { traceId: string; spanId: string };
  parentSpanContext?: { spanId: string } | undefined;
};

/** The attributes that findings read. */
export const READ_ATTRIBUTES = [
  'code.file.path',
  'code.function.name',
  'code.line.number',
  'db.namespace',
  'db.operation.batch.size',
  'db.query.text',
  'db.system.name',
  'http.request.method',
  'http.request.resend_count',
  'prisma.method',
  'url.full',
  'url.path',
];

export function textIn({ attributes }: SpanFacts, key: string): string {
  const value = attributes[key];
  return typeof value === 'string' || typeof value === 'number' ? `${value}` : '';
}

/** A word with a digit is taken for an id, unless it is a version such as `v2`. */
function withoutIds(text: string): string {
  return text.replace(/[^\s/:.{}]+/g, (word) => (/\d/.test(word) && !/^v\d+$/.test(word) ? '?' : word));
}

/** What a call asks for: its statement, or its path, with the host if it goes out. Empty for any other span. */
export function targetOf(span: SpanFacts): string {
  if (span.kind === SpanKind.SERVER) return textIn(span, 'url.path');
  return textIn(span, 'db.query.text') || textIn(span, 'url.full').replace(/^\w+:\/\/|[?#].*/gs, '');
}

/** The target, with `?` for what differs between the calls of one loop. Other statements are masked already. */
export function patternOf(span: SpanFacts): string {
  const target = targetOf(span);
  const system = textIn(span, 'db.system.name');
  if (system === 'redis') {
    const masked = withoutIds(target);
    // A key without a number, such as `price:tea`, ends in its id.
    return masked === target ? target.replace(/:[^\s:]+(?=[ ?]*$)/, ':?') : masked;
  }
  return system ? target : target.replace(/\/.*/s, withoutIds);
}

/** Such as `src/orders.js:14`. */
export function sourceOf(span: SpanFacts): string | undefined {
  let path = textIn(span, 'code.file.path');
  const line = textIn(span, 'code.line.number');
  try {
    const folder = process.cwd();
    if (path.startsWith(folder) && /[/\\]/.test(path.charAt(folder.length)))
      path = path.slice(folder.length + 1);
  } catch {
    // The folder was deleted, or the runtime has none.
  }
  return path ? path + (line && `:${line}`) : undefined;
}

/** One of the spans from the line that made most of `spans`. */
export function lineSpanIn<S extends SpanFacts>(spans: readonly S[]): S | undefined {
  const placed = spans.filter((span) => textIn(span, 'code.file.path'));
  const lines = groupBy(
    placed,
    (span) => `${textIn(span, 'code.file.path')}:${textIn(span, 'code.line.number')}`,
  );
  return [...lines.values()].reduce((most, next) => (next.length > most.length ? next : most), [])[0];
}

/** Prisma's operations lie between the app's span and its statements, one for each turn of a loop. */
export function isOperation(span: SpanFacts | undefined): boolean {
  return span?.attributes?.['prisma.method'] !== undefined;
}

export function byStart(a: SpanFacts, b: SpanFacts): number {
  return millisBetween(b.startTime, a.startTime);
}

/** The time in which any of `spans` was running. They are in order of start. */
export function millisCovered(spans: readonly SpanFacts[]): number {
  let millis = 0;
  let reached: SpanFacts['endTime'] | undefined;
  for (const { startTime, endTime } of spans) {
    const added = Math.min(millisBetween(startTime, endTime), millisBetween(reached ?? startTime, endTime));
    if (added <= 0) continue;
    millis += added;
    reached = endTime;
  }
  return millis;
}
