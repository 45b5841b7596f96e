// Finding the calls that a loop made one by one.
import { SpanKind } from '@opentelemetry/api';
import { millisBetween } from '../trace/clock.js';
import { isOperation, patternOf, type SpanFacts, textIn } from './calls.js';
import { FEWEST_REPEATS } from './kinds.js';
import type { Repeated } from './loops.js';

const BEGINS = /^\s*(?:begin|start transaction|multi)\b/i;
const ENDS = /(?:^|;)\s*(?:commit|end|rollback|exec|discard)\b(?!.*\bto\b)/i;
const MONGO_ENDS = /^(?:commit|abort)Transaction$/;
const WRITES =
  /^\s*(?:insert|update|delete|replace|merge|findAndModify)\b|^\s*with\b.*\b(?:insert|update|delete)\b/is;
/** What is meant to be sent again and again: a session's settings, a cursor's next page, a wait for news. */
const SQL_ROUTINE = /^\s*(?:set|savepoint|release|rollback|fetch)\b/i;
const ROUTINE = /^(?:getMore|killCursors|[HSZ]?SCAN|B[LRZ]\w+|XREAD\w*)\b/;

interface Group<S> extends Repeated<S> {
  /** What the calls were sent in. One that went alone is its own batch. */
  batches: Set<unknown>;
}

/** Under a test's fake timers all spans have the same times, and an overlap cannot be ruled out. */
function mayOverlap(previous: SpanFacts, span: SpanFacts): boolean {
  return (
    millisBetween(span.startTime, previous.endTime) > 0 ||
    millisBetween(previous.startTime, span.startTime) === 0
  );
}

/** Of several that the span's parent has open at once, each is taken to get one of the group's calls. */
function transactionOf<S extends SpanFacts>(span: S, open: S[], { batches }: Group<S>): S | undefined {
  const isUnused = (begin: S): boolean =>
    begin.parentSpanContext?.spanId === span.parentSpanContext?.spanId &&
    !MONGO_ENDS.test(begin.name) &&
    !batches.has(begin);
  return open.slice(-FEWEST_REPEATS).find(isUnused) ?? open.at(-1);
}

/** The groups of like calls under one parent. `spans` belong together, and are in order of start. */
export function repeatsIn<S extends SpanFacts>(
  spans: readonly S[],
  byId: Map<string | undefined, S>,
): Repeated<S>[] {
  const groups = new Map<string, Group<S>>();
  // Spans do not tell their connection, so a transaction is taken to hold all that its database gets meanwhile.
  const transactions = new Map<string, S[]>();
  // MongoDB has no command to begin one, so each is open from the end of the one before.
  transactions.set('mongodb', spans.filter(({ name }) => MONGO_ENDS.test(name)).reverse());

  for (const span of spans) {
    const { attributes, name } = span;
    const pattern = span.kind === SpanKind.CLIENT && patternOf(span);
    if (!pattern || attributes['db.operation.batch.size'] || attributes['http.request.resend_count'])
      continue;
    const system = textIn(span, 'db.system.name');
    const isRedis = system === 'redis';
    const isSql = system !== '' && !isRedis && system !== 'mongodb';
    const parent = byId.get(span.parentSpanContext?.spanId);
    // The requests under a call of an SDK are its attempts.
    if (!system && (parent?.kind === SpanKind.CLIENT || parent?.kind === SpanKind.PRODUCER)) continue;

    const open = transactions.get(system) ?? [];
    transactions.set(system, open);
    const begins = system && BEGINS.test(pattern);
    const ends = system && (ENDS.test(pattern) || MONGO_ENDS.test(name));
    if (begins) open.push(span);
    if (ends) open.pop();
    if (begins || ends || (isSql ? SQL_ROUTINE.test(pattern) : ROUTINE.test(name))) continue;

    let child: SpanFacts = span;
    // An operation, and the transaction around it.
    for (let level = 0; level < 2; level++) {
      const above = byId.get(child.parentSpanContext?.spanId);
      if (isOperation(above)) child = above as S;
    }
    const parentId = child.parentSpanContext?.spanId;
    const key = `${parentId} ${system} ${textIn(span, 'db.namespace')} ${name} ${pattern}`;
    const group = groups.get(key) ?? { parentId, spans: [], batches: new Set() };
    groups.set(key, group);
    const previous = group.spans.at(-1);
    group.spans.push(span);
    // Redis has one connection, so a command that does not wait for the one before is in a pipeline with it.
    if (isRedis && previous && mayOverlap(previous, span)) continue;
    const transaction =
      isRedis || WRITES.test(isSql ? pattern : name) ? transactionOf(span, open, group) : undefined;
    group.batches.add(transaction ?? (isOperation(parent) ? parent : span));
  }
  return [...groups.values()].filter(({ batches }) => batches.size >= FEWEST_REPEATS);
}
