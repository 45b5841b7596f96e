// `differences.mjs <tracehost|official>` does on either SDK what the migration page says that they do differently.
import { createContextKey, ROOT_CONTEXT } from '@opentelemetry/api';
import { AsyncLocalStorageContextManager } from '@opentelemetry/context-async-hooks';
import * as core from '@opentelemetry/core';
import { MeterProvider, MetricReader } from '@opentelemetry/sdk-metrics';
import * as official from '@opentelemetry/sdk-trace';
import * as ours from 'tracehost';

const sdk =
  process.argv[2] === 'official'
    ? { ...official, TraceState: core.TraceState, ScopeManager: AsyncLocalStorageContextManager }
    : ours;

function keysOfFullTraceState() {
  const keys = ['a', 'b', 'c', 'd', 'e'];
  const state = keys.reduce((state, key) => state.set(key, 'x'.repeat(120)), new sdk.TraceState());
  return keys.filter((key) => state.get(key));
}

function contextManagers() {
  const key = createContextKey('key');
  const context = ROOT_CONTEXT.setValue(key, true);
  const [one, other] = [new sdk.ScopeManager().enable(), new sdk.ScopeManager().enable()];
  const isSeen = (setter, reader) => setter.with(context, () => reader.active().getValue(key) === true);
  return { byAnother: isSeen(one, other), whenDisabled: isSeen(one.disable(), one) };
}

async function selfMetricsOfFailedExport() {
  const reader = new (class extends MetricReader {
    async onForceFlush() {}
    async onShutdown() {}
  })();
  const exporter = {
    export: (_spans, done) => done({ code: 1, error: new TypeError() }),
    async shutdown() {},
  };
  const selfObsMeterProvider = new MeterProvider({ readers: [reader] });
  const provider = new sdk.TracerProvider({
    spanProcessors: [new sdk.BatchSpanProcessor({ exporter, selfObsMeterProvider })],
  });
  provider.getTracer('test').startSpan('lost').end();
  await provider.forceFlush().catch(() => {});
  const [{ scope, metrics }] = (await reader.collect()).resourceMetrics.scopeMetrics;
  const points = metrics.flatMap(({ dataPoints }) => dataPoints);
  return {
    scope: scope.name,
    errorTypes: points.flatMap(({ attributes }) => attributes['error.type'] ?? []),
  };
}

function exceptionsOf(thrown) {
  const span = new sdk.TracerProvider().getTracer('test').startSpan('failed');
  span.recordException(thrown);
  span.end();
  return span.events.map(({ attributes }) => attributes);
}

console.log(
  JSON.stringify({
    traceStateKeys: keysOfFullTraceState(),
    isContextSeen: contextManagers(),
    selfMetrics: await selfMetricsOfFailedExport(),
    exceptions: { withCode: exceptionsOf({ code: 12 }), withStatus: exceptionsOf({ status: 404 }) },
  }),
);
