// `OTEL_CONFIG_FILE`, read by the official parser of both lines.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { scratch } from '../../support/child.ts';
import { OURS, observe } from './official-flag/observe.ts';

const ONLY_FILE = { OTEL_EXPORTER_OTLP_ENDPOINT: '', OTEL_NODE_RESOURCE_DETECTORS: '' };
const exporting = (exporter, more = '') =>
  `file_format: "1.0"\ntracer_provider:\n  processors:\n    - simple: { exporter: { ${exporter} } }\n${more}`;
const HTTP = 'otlp_http: { endpoint: "$HTTP/v1/traces" }';

function under(text, env = ONLY_FILE) {
  const file = join(scratch(), 'otel.yaml');
  return observe(OURS, ({ http, grpc }) => {
    if (text !== undefined) writeFileSync(file, text.replace('$HTTP', http).replace('$GRPC', grpc));
    return { ...env, OTEL_CONFIG_FILE: file };
  });
}

test.each([2, 3])('on %i.x, the file takes the place of the variables, and says so', async (line) => {
  const ignored = {
    OTEL_SERVICE_NAME: 'no',
    OTEL_EXPORTER_OTLP_HEADERS: 'x-tenant=SECRET',
    OTEL_METRICS_EXPORTER: 'otlp',
  };
  const env = ({ http }) => ({
    ...ONLY_FILE,
    ...ignored,
    OTEL_CONFIG_FILE: '"otel.yaml"',
    COLLECTOR: http,
    TEAM: 'a',
  });
  const seen = await observe(OURS, env, { line });
  expect(seen).toMatchObject({
    sent: ['/file/traces'],
    encodings: ['application/json gzip'],
    tenants: ['from file'],
    largestBatch: 2,
    kinds: [1, 2, 2, 3, 3],
    work: { attributes: ['abcd', 'abcd'], events: [3], links: [1, 1] },
    traceState: 'ot=th:0',
    injected: ['b3', 'traceparent', 'tracestate'],
    resource: {
      'service.name': 'café',
      team: 'a',
      'os.type': process.platform,
      'process.runtime.name': 'nodejs',
    },
  });
  expect(seen.lines.filter((one) => !one.includes('A span reached'))).toEqual([
    `tracehost: OTEL_CONFIG_FILE takes the place of the variables that it does not refer to: ${Object.keys(ignored).join(', ')}.`,
  ]);
  expect(Object.keys(seen.resource).filter((key) => key.startsWith('process.command'))).toEqual([]);
});

test('gRPC is followed, and without a propagator nothing is injected', async () => {
  expect(await under(exporting('otlp_grpc: { endpoint: "$GRPC", tls: { insecure: true } }'))).toMatchObject({
    sent: [expect.stringContaining('TraceService')],
    injected: [],
    lines: [],
  });
});

test('what is not followed is named, and costs nothing else', async () => {
  const more = `    - simple: { exporter: { otlp_file/development: {} } }
  sampler: { composite/development: { always_on: } }
meter_provider: { readers: [{ periodic: { exporter: { console: } } }] }
propagator: { composite_list: "tracecontext,xray" }`;
  expect(await under(exporting(HTTP, more))).toMatchObject({
    sent: ['/v1/traces'],
    injected: ['traceparent'],
    lines: [
      'tracehost: OTEL_CONFIG_FILE has settings that tracehost leaves out: meter_provider, propagator.xray, ' +
        'tracer_provider.sampler.composite/development, tracer_provider.processors.simple.exporter.otlp_file/development.',
    ],
  });
});

test.each([
  ['is disabled', exporting(HTTP, 'disabled: true'), []],
  ['is missing', undefined, [/cannot be read, so nothing is sent: ENOENT/]],
  ['is no YAML', `\`\`\`yaml\n${exporting(HTTP)}`, [/cannot be read.*valid YAML/]],
  ['breaks the schema', exporting(HTTP, 'disabled: maybe'), [/cannot be read.*\/disabled must be/]],
])('a file that %s sends nothing, not even to the endpoint of the variables', async (_what, text, lines) => {
  expect(await under(text, {})).toMatchObject({
    end: 0,
    sent: [],
    lines: lines.map((line) => expect.stringMatching(line)),
  });
});
