// A service on tracehost and one on the official SDK, in separate processes, call each other.
import { expect, test } from 'vitest';
import { start } from '../../support/child.ts';
import { startCollector } from '../../support/collector.ts';
import { attributeOf } from '../../support/decode.mjs';
import { treeOf } from '../../support/tracing.ts';

const OFFICIAL_SET_UP = `
  import { AsyncLocalStorageContextManager } from '@opentelemetry/context-async-hooks';
  import { CompositePropagator, W3CBaggagePropagator, W3CTraceContextPropagator } from '@opentelemetry/core';
  import { ProtobufTraceSerializer } from '@opentelemetry/otlp-transformer';
  import { B3Propagator } from '@opentelemetry/propagator-b3';
  import { BasicTracerProvider, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-base';
  const post = (spans) => fetch(process.env.OTEL_EXPORTER_OTLP_TRACES_ENDPOINT, {
    method: 'POST', headers: { 'content-type': 'application/x-protobuf' }, body: ProtobufTraceSerializer.serializeRequest(spans),
  });
  const exporter = { export: (spans, done) => post(spans).then(() => done({ code: 0 })) };
  const carriesTrace = { tracecontext: new W3CTraceContextPropagator(), b3: new B3Propagator(), b3multi: new B3Propagator({ injectEncoding: 1 }) };
  trace.setGlobalTracerProvider(new BasicTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }));
  context.setGlobalContextManager(new AsyncLocalStorageContextManager());
  propagation.setGlobalPropagator(new CompositePropagator({
    propagators: [carriesTrace[process.env.OTEL_PROPAGATORS.split(',')[0]], new W3CBaggagePropagator()],
  }));`;

/** Passes each request on to the next port in its path, and closes when it has served two. */
const service = (name, setUp = '') => `
  import { createServer } from 'node:http';
  import { context, propagation, trace } from '@opentelemetry/api';
  ${setUp}
  let served = 0;
  const server = createServer((request, response) =>
    trace.getTracer('test').startActiveSpan('${name}', {}, propagation.extract(context.active(), request.headers), async (span) => {
      const [, next, ...rest] = request.url.split('/');
      const headers = { connection: 'close' };
      propagation.inject(context.active(), headers);
      if (next) await fetch('http://127.0.0.1:' + next + '/' + rest.join('/'), { headers });
      span.setAttribute('tenant', propagation.getActiveBaggage()?.getEntry('tenant')?.value).end();
      response.setHeader('connection', 'close').end();
      if (++served === 2) server.close();
    }),
  ).listen(0, '127.0.0.1', () => console.log(server.address().port));`;

test.each(['tracecontext', 'b3', 'b3multi'])('they share one trace over %s', async (format) => {
  const collector = await startCollector();
  const env = { OTEL_EXPORTER_OTLP_TRACES_ENDPOINT: collector.url, OTEL_PROPAGATORS: `${format},baggage` };
  const services = [
    start(service('ours'), { env, flags: ['--import', 'tracehost/register'] }),
    start(service('official', OFFICIAL_SET_UP), { env }),
  ];
  const [[ours], [official]] = await Promise.all(services.map(({ printed }) => printed(/\d+/)));
  await fetch(`http://127.0.0.1:${ours}/${official}/${ours}/${official}`, {
    headers: { baggage: 'tenant=caf%C3%A9' },
  });
  expect(await Promise.all(services.map(({ done }) => done))).toMatchObject([
    { code: 0, stderr: '' },
    { code: 0 },
  ]);
  expect(treeOf(collector.spans)).toEqual(['ours', '  official', '    ours', '      official']);
  expect(new Set(collector.spans.map((span) => `${span.traceId} ${attributeOf(span, 'tenant')}`))).toEqual(
    new Set([`${collector.spans[0].traceId} café`]),
  );
});
