// Endpoints are resolved here, and never sent to.
import { expect, test } from 'vitest';
import { resolveEndpoint } from '../../../../src/export/otlp/endpoint.ts';
import { stubEnv, warnings } from '../../../support/tracing.ts';

const GENERAL = 'OTEL_EXPORTER_OTLP_ENDPOINT';
const TRACES = 'OTEL_EXPORTER_OTLP_TRACES_ENDPOINT';

function resolveWith(variables, url = undefined) {
  stubEnv(variables);
  return resolveEndpoint(url)?.href;
}

test('the option beats the traces variable, which beats the general one, which beats the default', () => {
  expect(resolveWith({})).toBe('http://localhost:4318/v1/traces');
  expect(resolveWith({ [GENERAL]: 'http://general.test', [TRACES]: '' })).toBe(
    'http://general.test/v1/traces',
  );
  expect(resolveWith({ [TRACES]: 'http://traces.test' })).toBe('http://traces.test/');
  expect(resolveWith({}, 'https://option.test/in')).toBe('https://option.test/in');
});

test.each([
  ['"http://c.test:4318"', 'http://c.test:4318/v1/traces'],
  [" 'HTTP://C.test:4318/'\r", 'http://c.test:4318/v1/traces'],
  ['https://c.test/otlp//', 'https://c.test/otlp/v1/traces'],
  ['https://c.test/v1/traces', 'https://c.test/v1/traces'],
  ['https://c.test/otlp/v1/traces/', 'https://c.test/otlp/v1/traces'],
  ['https://c.test/otlp?key=a/b', 'https://c.test/otlp/v1/traces?key=a/b'],
  ['http://[::1]:4318', 'http://[::1]:4318/v1/traces'],
])('the general endpoint %j is %s', (value, expected) => {
  expect([resolveWith({ [GENERAL]: value }), warnings()]).toEqual([expected, []]);
});

test.each([
  ['collector:4318', 'http://collector:4318'],
  ['localhost', 'http://localhost'],
  ['vendor.test', 'https://vendor.test'],
  ['vendor.test:443', 'https://vendor.test'],
])('%s has no scheme, so a warning says that %s is used', (value, origin) => {
  expect([resolveWith({ [GENERAL]: value }), warnings()]).toEqual([
    `${origin}/v1/traces`,
    [`tracehost: ${GENERAL} has no scheme; using ${origin}.`],
  ]);
});

test.each([
  'grpc://c.test:4317',
  'http:/c.test',
  'http//c.test',
  'http://',
  'http:///v1/traces',
  '/v1/traces',
  ':4318',
  '4318',
  'http://a.test,b.test',
  'http://$HOST:4318',
  'user:secret@c.test',
  'http://c.test:99999',
])('%s is unusable: a warning names the variable, and no other host is used', (value) => {
  expect(resolveWith({ [TRACES]: value, [GENERAL]: 'http://other.test' })).toBeUndefined();
  expect(warnings()).toEqual([
    `tracehost: ${TRACES} is not an http:// or https:// URL; using no endpoint, so no span is sent.`,
  ]);
});
