// The little of a span that a waterfall holds, and the words that tell its row from its siblings'.
import { SpanStatusCode } from '@opentelemetry/api';
import { patternOf, READ_ATTRIBUTES, type SpanFacts, targetOf, textIn } from '../../findings/calls.js';
import { INTERRUPTED, type ReadableSpan } from '../../model/span.js';
import { WAIT_FOR_CONNECTION } from '../../model/span-names.js';
import { copyText, ownText, printable, toText, truncate } from '../../runtime/text.js';
import { isLocalRoot } from '../../scope/parent-ids.js';
import { millisBetween } from '../../trace/clock.js';

export interface Entry extends SpanFacts {
  id: string;
  parentId: string | undefined;
  /** Whether it has no parent, or one that came in a header. */
  isRoot: boolean;
  /** Undefined unless the span failed. */
  error: string | undefined;
  /** What ended the span, when the app did not. */
  interruption: string | undefined;
  /** An estimate of its memory. */
  bytes: number;
}

const STATUS = 'http.response.status_code';
const RPC_STATUS = 'rpc.status_code';
const QUEUE = 'messaging.destination.name';
const MESSAGES = 'messaging.batch.message_count';
const TOKENS_IN = 'gen_ai.usage.input_tokens';
const TOKENS_OUT = 'gen_ai.usage.output_tokens';
const SHOWN_ATTRIBUTES = [STATUS, RPC_STATUS, QUEUE, MESSAGES, TOKENS_IN, TOKENS_OUT];
/** More than a row shows, since an ORM's statements may differ only after a long list of columns. */
const MAX_ATTRIBUTE_LENGTH = 4096;

export function toLabel(text: unknown): string {
  return copyText(printable(truncate(toText(text), 200)));
}

export function toEntry(span: ReadableSpan): Entry {
  const { kind, startTime, endTime, status, parentSpanContext } = span;
  if (!Number.isFinite(millisBetween(startTime, endTime))) throw new TypeError('a time is not a number');
  const { traceId, spanId } = span.spanContext();
  const name = toLabel(span.name);
  const error = status.code === SpanStatusCode.ERROR ? toLabel(status.message ?? '') : undefined;
  const interruption = span.attributes?.[INTERRUPTED];
  const attributes: Entry['attributes'] = {};
  let length = name.length + (error?.length ?? 0);
  for (const key of [...READ_ATTRIBUTES, ...SHOWN_ATTRIBUTES]) {
    const value = span.attributes?.[key];
    if (typeof value === 'number') attributes[key] = value;
    if (typeof value !== 'string') continue;
    attributes[key] = ownText(value, MAX_ATTRIBUTE_LENGTH);
    length += Math.min(value.length, MAX_ATTRIBUTE_LENGTH);
  }
  const parentId = parentSpanContext?.spanId;
  return {
    name,
    kind,
    attributes,
    startTime,
    endTime,
    spanContext: () => ({ traceId, spanId }),
    parentSpanContext: parentId === undefined ? undefined : { spanId: parentId },
    id: spanId,
    parentId,
    isRoot: isLocalRoot(span),
    error,
    interruption: interruption === undefined ? undefined : toLabel(interruption),
    bytes: 600 + 2 * length,
  };
}

/** What the span worked on, without what its name says already. `read` gives a call's statement or address. */
function subjectOf(entry: Entry, read: (span: SpanFacts) => string): string {
  const { name } = entry;
  const system = textIn(entry, 'db.system.name');
  const subject = read(entry) || textIn(entry, QUEUE) || (name === WAIT_FOR_CONNECTION ? system : '');
  if (` ${name}`.endsWith(` ${subject}`)) return '';
  if (system === 'redis') return subject.replace(/^\S+ /, '').replace(/(?: \?){1,8}$/, '');
  // The first field repeats the name.
  if (system === 'mongodb') return subject.replaceAll('"', '').replace(/^\{\w+:\?,?|\}$/g, '');
  // An ORM's list of columns would push the table and the condition out of the row.
  return subject.replace(/^(select\s)(.*?)(?=\sfrom\s)/is, (all, verb, columns) =>
    columns.length > 40 ? `${verb}…` : all,
  );
}

/** Such as `POST /checkout`, also where no framework has put a route into the name. */
export function titleOf(entry: Entry): string {
  return entry.name.includes(' ')
    ? entry.name
    : toLabel(`${entry.name} ${subjectOf(entry, targetOf)}`.trim());
}

function statusOf(entry: Entry): string {
  return textIn(entry, STATUS) || textIn(entry, RPC_STATUS);
}

/** Siblings that agree in this share a row. */
export function likenessOf(entry: Entry): string {
  return [
    entry.name,
    entry.kind,
    patternOf(entry) || subjectOf(entry, patternOf),
    statusOf(entry),
    entry.error ?? 0,
  ].join('\n');
}

/** What follows a row's name. Only `subject` may be cut short. */
export function detailsOf(entries: [Entry, ...Entry[]]): { subject: string; outcome: string } {
  const [first] = entries;
  const areEqual = entries.every((entry) => targetOf(entry) === targetOf(first));
  const sum = (key: string): number =>
    entries.reduce((total, entry) => total + (Number(entry.attributes[key]) || 0), 0);
  const batched = sum('db.operation.batch.size') + sum(MESSAGES);
  const tokens = [sum(TOKENS_IN), sum(TOKENS_OUT)];
  const outcome = [
    statusOf(first),
    batched > 0 && `${batched} ${entries.length > 1 ? 'in batches' : 'in a batch'}`,
    tokens.some(Boolean) && `${tokens.join('→')} tokens`,
  ];
  const subject = subjectOf(first, areEqual ? targetOf : patternOf);
  return {
    subject: toLabel(subject.replace(/[ \t\r\n]+/g, ' ').trim()),
    outcome: toLabel(outcome.filter(Boolean).join(' ')),
  };
}
