// Reading the spans that a program exported.
import { treeOf } from '../../support/tracing.ts';

/** A span with its attributes as an object. */
export function plain(span) {
  const attributes = (span.attributes ?? []).map(({ key, value }) => [
    key,
    'intValue' in value ? Number(value.intValue) : Object.values(value)[0],
  ]);
  return { ...span, attributes: Object.fromEntries(attributes) };
}

export const hasFailed = (span) => span.status?.code === 2;

/** Whether a wait that succeeds is long enough to become a span depends on the machine. */
const isCertain = (span) => span.name !== 'wait for connection' || hasFailed(span);

/** The other spans in the trace of a scenario, in the order in which they ended. */
export function spansIn(spans, scenario) {
  const root = spans.find(({ name }) => name === `scenario: ${scenario}`);
  if (!root) throw new Error(`The scenario "${scenario}" has no span.`);
  return spans.filter((span) => span.traceId === root.traceId && span !== root && isCertain(span));
}

/** For each scenario, the tree under its span. */
export function treesOf(spans) {
  const scenarios = spans.flatMap(({ name }) => /^scenario: (.*)/.exec(name)?.[1] ?? []);
  return Object.fromEntries(scenarios.map((name) => [name, treeOf(spansIn(spans, name))]));
}

/** The names of the spans without a parent, but for those of the scenarios and of the suite's own requests. */
export const orphansOf = (spans) =>
  spans
    .filter((span) => !span.parentSpanId && isCertain(span) && !span.name.startsWith('scenario: '))
    .filter(({ attributes }) => !`${attributes['url.path'] ?? attributes['url.full']}`.includes('/suite/'))
    .map(({ name }) => name)
    .sort();

export const labelOf = ({ name, attributes }) => attributes['db.query.text'] ?? name;

/** The spans directly under each request to `route`, by the request's tag. */
export function childrenOfRequests(spans, route) {
  const prefix = `/suite/${route}/`;
  return Object.fromEntries(
    spans
      .filter(({ attributes }) => attributes['url.path']?.startsWith(prefix))
      .map(({ spanId, attributes }) => [
        attributes['url.path'].slice(prefix.length),
        spans.filter((span) => span.parentSpanId === spanId && isCertain(span)),
      ]),
  );
}

/** The tags of the 50 requests of a wave. */
export const tagsOf = (wave) => Array.from({ length: 50 }, (_, number) => `${wave}_${number}`);

/** For each request of a wave, what is directly under it: a query's text, or else the span's name. */
export function underRequests(spans, route, wave) {
  const children = childrenOfRequests(spans, route);
  return Object.fromEntries(tagsOf(wave).map((tag) => [tag, children[tag]?.map(labelOf).sort()]));
}

export const expectedUnder = ({ expected }, route, wave) =>
  Object.fromEntries(tagsOf(wave).map((tag) => [tag, expected.routes[route](tag).toSorted()]));
