// Putting a request's findings on its span.
import { lineSpanIn } from '../../findings/calls.js';
import { casesIn, toFinding } from '../../findings/findings.js';
import { FINDINGS_KEY } from '../../findings/kinds.js';
import { maskText } from '../../masking/text.js';
import type { RecordingSpan } from '../../trace/recording-span.js';
import { attributesOf } from '../explain/app-lines.js';
import { factsOf, type LoggedSpan } from './call-log.js';
import { lineOfSlowCall } from './lines.js';

/** Of each kind, so that findings never push the app's own events out. */
const MAX_EVENTS = 8;

function withLine(root: RecordingSpan, span: LoggedSpan): LoggedSpan {
  const line = span.attributes['code.file.path'] === undefined ? lineOfSlowCall(root, span) : undefined;
  if (line === undefined) return span;
  const copy = factsOf(span);
  Object.assign(copy.attributes, attributesOf(line));
  return copy;
}

export function reportFindings(root: RecordingSpan, below: LoggedSpan[]): void {
  const counts = new Map<string, number>();
  for (const found of casesIn<LoggedSpan>([root, ...below])) {
    const { kind } = found;
    const count = (counts.get(kind) ?? 0) + 1;
    if (count > MAX_EVENTS) continue;
    counts.set(kind, count);
    const spans = kind === 'slow' ? found.spans.map((span) => withLine(root, span)) : found.spans;
    // Another tracer's name, statement or address may hold values.
    const isMasked = spans[0]?.instrumentationScope.name.startsWith('tracehost/') === true;
    const { message } = toFinding({ ...found, spans }, isMasked);
    const { 'code.file.path': path, 'code.line.number': line } = lineSpanIn(spans)?.attributes ?? {};
    const attributes = {
      kind,
      message: maskText(message),
      ...(typeof path === 'string' && { 'code.file.path': maskText(path), 'code.line.number': line }),
    };
    root.addEvent('tracehost.finding', attributes, root.endTime);
  }
  if (counts.size > 0) root.setAttribute(FINDINGS_KEY, [...counts.keys()]);
}
