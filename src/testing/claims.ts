// Which of the captures that are under way a new span belongs to.
import { type Context, type Link, type SpanContext, SpanKind } from '@opentelemetry/api';
import type { SpanOptions } from '../model/span.js';
import { processWide } from '../runtime/process-wide.js';
import { CAPTURES_KEY } from '../runtime/shared-keys.js';
import { activeFields, runInContext } from '../scope/active.js';
import { toFieldContext } from '../scope/context.js';
import { validIdsOf } from '../scope/parent-ids.js';
import { capturing, type Interest } from '../trace/capturing.js';
import type { OpenSpans } from '../trace/open-spans.js';
import type { SpanOwner } from '../trace/recording-span.js';
import { type Capture, keyOf } from './capture.js';
import { LocalRequests } from './local-requests.js';

const { underWay, bySpan } = processWide('captures', () => ({
  underWay: new Set<Capture>(),
  bySpan: new Map<string, Capture[]>(),
}));

/** A span that the provider does not track is not ended at its shutdown, nor counted as lost. */
const UNTRACKED = { add() {}, remove() {} } as unknown as OpenSpans;
const INSTRUMENTATION = /^(?:tracehost\/|@opentelemetry\/instrumentation-)/;

function capturesWith(ids: SpanContext | undefined): Capture[] {
  return bySpan.get(keyOf(ids))?.filter((capture) => underWay.has(capture)) ?? [];
}

/** A context that has crossed a socket or a queue has lost its values, but still names the span that sent it. */
function capturesOf(context: Context): Capture[] {
  const fields = toFieldContext(context);
  const named = fields.getValue(CAPTURES_KEY) as Capture[] | undefined;
  return [...new Set([...(named ?? []), ...capturesWith(validIdsOf(fields.span))])].filter((capture) =>
    underWay.has(capture),
  );
}

function capturesLinkedBy(links: Link[] | undefined): Capture[] {
  if (!Array.isArray(links)) return [];
  return links.flatMap((link) => capturesWith(link?.context));
}

function capturesFor(
  tracer: SpanOwner,
  parent: Context,
  { kind, links, attributes }: SpanOptions,
): Capture[] {
  const related = [...new Set([...capturesOf(parent), ...capturesLinkedBy(links)])];
  if (related.length > 0) return related;
  // An instrumentation names the right parent. What is active for it may belong to whoever started a server or a pool.
  if (!INSTRUMENTATION.test(tracer.instrumentationScope.name)) return capturesOf(activeFields());
  if (kind !== SpanKind.SERVER) return [];
  const sender = (capturing.requests as LocalRequests | undefined)?.senderOf(attributes);
  return capturesWith(sender);
}

function claim(tracer: SpanOwner, parent: Context, options: SpanOptions): Interest | undefined {
  const captures = capturesFor(tracer, parent, options);
  if (captures.length === 0) return undefined;
  const hasOwnStart = options.startTime !== undefined;
  const hasCause =
    options.kind === SpanKind.SERVER ||
    capturesLinkedBy(options.links).length > 0 ||
    capturesWith(validIdsOf(activeFields().span)).length > 0;
  return {
    privateOwner: () => ({
      ...tracer,
      processors: [],
      openSpans: UNTRACKED,
      startSpan: (...args) => tracer.startSpan(...args),
    }),
    add(span): void {
      bySpan.set(keyOf(span.spanContext()), captures);
      for (const capture of captures) capture.add(span, hasOwnStart, hasCause);
    },
  };
}

/** Gives `capture` the spans that `work` causes, until `stopCapturing`. The captures around this call get them too. */
export function runCaptured<Result>(capture: Capture, work: () => Result): Result {
  const active = activeFields();
  const context = active.setValue(CAPTURES_KEY, [...capturesOf(active), capture]);
  underWay.add(capture);
  capturing.claim = claim;
  capturing.requests ??= new LocalRequests();
  return runInContext(context, () => work(), undefined);
}

export function stopCapturing(capture: Capture): void {
  underWay.delete(capture);
  for (const key of capture.keys())
    if (!bySpan.get(key)?.some((one) => underWay.has(one))) bySpan.delete(key);
  if (underWay.size > 0) return;
  (capturing.requests as LocalRequests | undefined)?.stop();
  capturing.requests = undefined;
  capturing.claim = undefined;
}
