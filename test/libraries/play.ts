// Running a program from programs/, and reading the spans that it exported.
import { expect, inject } from 'vitest';
import { nodeBinary } from '../fixtures/prepare.mjs';
import { runCommand } from '../support/child.ts';
import { startCollector } from '../support/collector.ts';
import { treeOf } from '../support/tracing.ts';

export const { staged, ports } = inject('libraries');

export const node = (major, ...args) => [nodeBinary(major), ...args];
export const withAuto = (major, ...args) => node(major, '--require', 'tracehost/auto', ...args);

function plain(span) {
  const attributes = (span.attributes ?? []).map(({ key, value }) => [
    key,
    'intValue' in value ? Number(value.intValue) : Object.values(value)[0],
  ]);
  return { ...span, attributes: Object.fromEntries(attributes) };
}

export async function run([command, ...args]) {
  const collector = await startCollector();
  const env = {
    DATABASE_PORTS: JSON.stringify(ports),
    OTEL_EXPORTER_OTLP_ENDPOINT: collector.origin,
    OTEL_BSP_MAX_QUEUE_SIZE: '20000',
    DENO_NO_UPDATE_CHECK: '1',
    DO_NOT_TRACK: '1',
    NO_COLOR: '1',
  };
  return { ...(await runCommand(command, args, { cwd: staged, env })), spans: collector.spans.map(plain) };
}

const played = new Map();

/** Runs a program that must succeed. The tests of one file share a run of the same command. */
export async function play(command) {
  const key = command.join(' ');
  if (!played.has(key)) played.set(key, run(command));
  const { code, stdout, stderr, spans } = await played.get(key);
  expect({ code, stderr }).toEqual({ code: 0, stderr: '' });
  return { output: JSON.parse(stdout), spans };
}

/** The other spans in the trace of a scenario, in the order in which they ended. */
export function spansIn(spans, scenario) {
  const root = spans.find(({ name }) => name === scenario);
  return spans.filter((span) => span.traceId === root.traceId && span !== root);
}

/** For each of a library's scenarios, the tree under its span. */
export function treesOf(spans, library) {
  const prefix = `${library}: `;
  const scenarios = spans.map(({ name }) => name).filter((name) => name.startsWith(prefix));
  return Object.fromEntries(
    scenarios.map((name) => [name.slice(prefix.length), treeOf(spansIn(spans, name))]),
  );
}

/** For each request to `/<route>/<number>`, what is directly under it: a query's text, or else the span's name. */
export function underRequests(spans, route) {
  const under = (request) =>
    spans
      .filter(({ parentSpanId }) => parentSpanId === request.spanId)
      .map(({ name, attributes }) => attributes['db.query.text'] ?? name)
      .sort();
  return Object.fromEntries(
    spans
      .filter(({ attributes }) => attributes['url.path']?.startsWith(`/${route}/`))
      .map((request) => [request.attributes['url.path'].split('/')[2], under(request)]),
  );
}
