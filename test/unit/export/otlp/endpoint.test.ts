// Endpoints are resolved here, and never sent to.
import { describe, expect, test } from 'vitest';
import { resolveEndpoint } from '../../../../src/export/otlp/endpoint.ts';
import { resolveProtocol } from '../../../../src/export/otlp/settings.ts';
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

describe('for gRPC', () => {
  const GRPC = { OTEL_EXPORTER_OTLP_PROTOCOL: '"GRPC" ' };
  const INSECURE = { OTEL_EXPORTER_OTLP_INSECURE: 'True' };

  test('the default is port 4317 of this host, without TLS', () => {
    expect(resolveWith(GRPC)).toBe('http://localhost:4317/');
  });

  test.each([
    ['http://c.test:5000', {}, 'http://c.test:5000/'],
    ['http://c.test', {}, 'http://c.test:4317/'],
    ['http://c.test:80', {}, 'http://c.test/'],
    ['https://c.test', INSECURE, 'https://c.test/'],
    ['http://c.test:4317/v1/traces', {}, 'http://c.test:4317/v1/traces'],
    ['c.test', {}, 'https://c.test/'],
    ['localhost:4317', {}, 'https://localhost:4317/'],
    ['c.test', INSECURE, 'http://c.test:4317/'],
    [' "[::1]:5000"\r', INSECURE, 'http://[::1]:5000/'],
    ['c.test:4317', { ...INSECURE, OTEL_EXPORTER_OTLP_TRACES_INSECURE: 'false' }, 'https://c.test:4317/'],
    ['grpc://c.test:4317', INSECURE, 'http://c.test:4317/'],
    ['dns:///c.test:4317', {}, 'https://c.test:4317/'],
    ['unix:///run/otel.sock', {}, 'unix:///run/otel.sock'],
  ])('%j with %j is %s', (value, variables, expected) => {
    expect([resolveWith({ ...GRPC, ...variables, [GENERAL]: value }), warnings()]).toEqual([expected, []]);
  });

  test('a path is pointed out, and not quoted', () => {
    resolveWith({ ...GRPC, [TRACES]: 'https://c.test/secret' });
    expect(warnings()).toEqual([
      `tracehost: ${TRACES} has a path, which gRPC has no use for; using https://c.test.`,
    ]);
  });

  test.each(['4317', ':4317', 'http:/c.test', 'a.test:4317,b.test:4317', 'dns:///', 'unix://', '$HOST:4317'])(
    '%s is unusable, and no other host is used',
    (value) => {
      expect([resolveWith({ ...GRPC, [GENERAL]: value }), warnings().length]).toEqual([undefined, 1]);
    },
  );

  test.each([
    [{}, 'grpc'],
    [{ url: 'http://c.test:4317/' }, 'grpc'],
    [{ url: new URL('http://c.test:4318/v1/traces') }, 'http/protobuf'],
    [{ fetch }, 'http/protobuf'],
    [{ protocol: 'http/json' }, 'http/json'],
  ])('code beats the variable: with %o the protocol is %s', (options, protocol) => {
    stubEnv(GRPC);
    expect(resolveProtocol(options)).toBe(protocol);
  });
});
