/** The names from the root of `span`'s trace down to it. A parent that has not arrived is a '?'. */
export function pathTo(span, spans) {
  if (span === undefined) return ['?'];
  if (span.parentSpanId === undefined) return [span.name];
  const parent = spans.find(
    ({ traceId, spanId }) => traceId === span.traceId && spanId === span.parentSpanId,
  );
  return [...pathTo(parent, spans), span.name];
}

/** Every span's path as a line, sorted. */
export const pathsOf = (spans) => spans.map((span) => pathTo(span, spans).join(' > ')).sort();
