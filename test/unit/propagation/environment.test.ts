import { context } from '@opentelemetry/api';
import { B3InjectEncoding, B3Propagator, extract, inject, startActiveSpan } from 'tracehost';
import { expect, test } from 'vitest';
import { evaluate } from '../../support/child.ts';
import { TRACE_ID, TRACEPARENT } from '../../support/headers.ts';
import { registered } from '../../support/tracing.ts';

const HEADERS = { traceparent: TRACEPARENT, tracestate: 'a=1', baggage: 'tenant=acme' };

test.each([{ PATH: '/bin' }, { TRACEPARENT: 'stale', traceparent: 'stale' }])(
  'in the environment %j, the names are uppercase',
  (env) => {
    registered();
    const { PATH: _path, ...written } = context.with(extract(HEADERS), () => inject({ ...env }));
    expect(written).toEqual({ TRACEPARENT, TRACESTATE: 'a=1', BAGGAGE: 'tenant=acme' });
  },
);

test("a new trace does not keep the state of the environment's old one", () => {
  registered();
  const env = startActiveSpan('root', () => inject({ TRACEPARENT, TRACESTATE: 'ot=th:c' }));
  expect(env).toEqual({ TRACEPARENT: expect.not.stringContaining(TRACE_ID) });
});

test('a child process continues the trace from its environment', async () => {
  registered();
  const env = context.with(extract(HEADERS), () => inject({ ...process.env }));
  const source = `import { extract, inject, startActiveSpan } from 'tracehost';
    console.log(JSON.stringify(startActiveSpan('child', { parent: extract(process.env) }, () => inject())));`;
  expect(await evaluate(source, { env })).toEqual(HEADERS);
});

test('process.env is an environment even when it is empty', async () => {
  const source = `import { extract, inject, startActiveSpan } from 'tracehost';
    for (const name of Object.keys(process.env)) delete process.env[name];
    const parent = extract({ traceparent: '${TRACEPARENT}' });
    console.log(JSON.stringify(startActiveSpan('child', { parent }, () => inject(process.env))));`;
  expect(await evaluate(source)).toEqual({ TRACEPARENT });
});

test('headers are written where there is no global process', async () => {
  const source = `import { extract, W3CTraceContextPropagator } from 'tracehost';
    const parent = extract({ traceparent: '${TRACEPARENT}' });
    const headers = {};
    delete globalThis.process;
    new W3CTraceContextPropagator().inject(parent, headers);
    console.log(JSON.stringify(headers));`;
  expect(await evaluate(source)).toEqual({ traceparent: TRACEPARENT });
});

test('a hyphen becomes an underscore, both ways', () => {
  registered({}, { propagator: new B3Propagator({ injectEncoding: B3InjectEncoding.MULTI_HEADER }) });
  const env = { PATH: '/bin', X_B3_TRACEID: TRACE_ID, X_B3_SPANID: 'b7ad6b7169203331', X_B3_SAMPLED: '1' };
  expect(context.with(extract(env), () => inject({ PATH: '/bin' }))).toEqual(env);
});

test.each([{ b3: '0' }, { 'x-b3-sampled': '0' }])(
  '%j alone is not sampled, and is passed on so',
  (headers) => {
    const { spans } = registered({}, { propagator: new B3Propagator() });
    const sent = startActiveSpan('request', { parent: extract(headers) }, () => inject());
    expect([spans(), sent]).toEqual([[], { b3: expect.stringMatching(/^\w{32}-\w{16}-0$/) }]);
  },
);
