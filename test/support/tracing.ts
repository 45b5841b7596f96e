import { BasicTracerProvider, getActiveSpan, InMemorySpanExporter, SimpleSpanProcessor } from 'tracehost';
import { vi } from 'vitest';

/** A provider that keeps its spans in memory. `spanProcessors` run before the one that keeps them. */
export function recording(config = {}) {
  const exporter = new InMemorySpanExporter();
  const spanProcessors = [...(config.spanProcessors ?? []), new SimpleSpanProcessor(exporter)];
  const provider = new BasicTracerProvider({ ...config, spanProcessors });
  const spans = () => exporter.getFinishedSpans();
  return {
    provider,
    tracer: provider.getTracer('test'),
    spans,
    named: (name) => spans().find((span) => span.name === name),
    tree: () => treeOf(spans()),
  };
}

/** The same, registered. */
export function registered(config = {}, registration = undefined) {
  const result = recording(config);
  result.provider.register(registration);
  return result;
}

/** Spans as indented lines, siblings by name. A failed span has a `!`. */
export function treeOf(spans) {
  const rows = spans.map((span) => ({
    id: span.spanId ?? span.spanContext().spanId,
    parentId: span.parentSpanId ?? span.parentSpanContext?.spanId,
    label: span.name + (span.status?.code === 2 ? '!' : ''),
  }));
  const draw = (siblings, indent) =>
    siblings
      .map((row) => [
        indent + row.label,
        ...draw(
          rows.filter(({ parentId }) => parentId === row.id),
          `${indent}  `,
        ),
      ])
      .sort((a, b) => (a.join() < b.join() ? -1 : 1))
      .flat();
  return draw(
    rows.filter((row) => !rows.some(({ id }) => id === row.parentId)),
    '',
  );
}

export const activeName = () => getActiveSpan()?.name;

/** What has gone to standard error during this test. */
export const warnings = () => vi.mocked(console.error).mock.calls.map(([line]) => line);

export const processorWith = (hooks) => ({
  onStart() {},
  onEnd() {},
  forceFlush: async () => {},
  shutdown: async () => {},
  ...hooks,
});

/** An exporter that answers only when the test says so. */
export function manualExporter() {
  const calls = [];
  return {
    calls,
    names: () => calls.map(({ spans }) => spans.map(({ name }) => name)),
    export: (spans, answer) => void calls.push({ spans, answer }),
    shutdown: async () => {},
  };
}

export function endSpans(tracer, count, name = 'span') {
  for (let index = 0; index < count; index++) tracer.startSpan(`${name}${index}`).end();
}

export function stubEnv(variables) {
  for (const [name, value] of Object.entries(variables)) vi.stubEnv(name, value);
}

export const toNanos = ([seconds, nanos]) => BigInt(seconds) * 1_000_000_000n + BigInt(nanos);
export const toMillis = ([seconds, nanos]) => seconds * 1000 + nanos / 1e6;

export const fail =
  (message = 'boom') =>
  () => {
    throw new Error(message);
  };
