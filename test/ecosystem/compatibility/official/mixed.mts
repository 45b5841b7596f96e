// Our parts with the official ones, in both directions and without a cast: `mixed.mjs <OTLP origin> <gRPC origin> <Zipkin URL>`.
import { context, propagation, ROOT_CONTEXT, trace } from '@opentelemetry/api';
import { ALLOW_ALL_BAGGAGE_KEYS, BaggageSpanProcessor } from '@opentelemetry/baggage-span-processor';
import * as core from '@opentelemetry/core';
import { OTLPTraceExporter as GrpcExporter } from '@opentelemetry/exporter-trace-otlp-grpc';
import { OTLPTraceExporter as JsonExporter } from '@opentelemetry/exporter-trace-otlp-http';
import { OTLPTraceExporter as ProtobufExporter } from '@opentelemetry/exporter-trace-otlp-proto';
import { ZipkinExporter } from '@opentelemetry/exporter-zipkin';
import { detectResources, hostDetector, processDetector } from '@opentelemetry/resources';
import { createComposableProbabilitySampler, createCompositeSampler } from '@opentelemetry/sampler-composite';
import * as official from '@opentelemetry/sdk-trace';
import * as ours from 'tracehost';
import { OTLPTraceExporter } from 'tracehost/otlp';

const [origin, grpcOrigin, zipkinUrl] = process.argv.slice(2);
const to = (path: string) => ({ url: `${origin}/${path}` });

const ourProvider = new ours.BasicTracerProvider({
  resource: detectResources({ detectors: [hostDetector, processDetector] }),
  sampler: createCompositeSampler(createComposableProbabilitySampler(1)),
  idGenerator: new official.RandomIdGenerator(),
  spanProcessors: [
    new BaggageSpanProcessor(ALLOW_ALL_BAGGAGE_KEYS),
    new ours.BatchSpanProcessor(new ProtobufExporter(to('official-protobuf'))),
    new ours.SimpleSpanProcessor(new JsonExporter(to('official-json'))),
    new ours.BatchSpanProcessor(new GrpcExporter({ url: grpcOrigin })),
    new ours.BatchSpanProcessor(new ZipkinExporter({ url: zipkinUrl })),
    new official.BatchSpanProcessor({ exporter: new OTLPTraceExporter(to('official-batch')) }),
    new ours.TailSamplingProcessor(
      new official.BatchSpanProcessor({ exporter: new ProtobufExporter(to('official-behind-tail')) }),
    ),
  ],
});
ourProvider.register({
  propagator: new core.CompositePropagator({
    propagators: [new ours.W3CBaggagePropagator(), new core.W3CTraceContextPropagator()],
  }),
});

const officialProvider = new official.TracerProvider({
  resource: detectResources({ detectors: [hostDetector, processDetector] }),
  sampler: new ours.ParentBasedSampler({
    root: new ours.RateLimitingSampler(10),
    remoteParentSampled: new official.AlwaysOnSampler(),
  }),
  idGenerator: new ours.RandomIdGenerator(),
  spanProcessors: [
    new BaggageSpanProcessor(ALLOW_ALL_BAGGAGE_KEYS),
    new ours.BatchSpanProcessor(new OTLPTraceExporter(to('official-provider'))),
    new ours.TailSamplingProcessor(
      new ours.SimpleSpanProcessor(new OTLPTraceExporter(to('official-provider-tail'))),
    ),
    new official.SimpleSpanProcessor({ exporter: new ours.InMemorySpanExporter() }),
  ],
});

for (const host of [new ours.TraceHost(), new ours.TraceHost({ provider: officialProvider })]) {
  context.with(propagation.extract(ROOT_CONTEXT, { baggage: 'tenant=acme' }), () =>
    host.startActiveSpan('parent', () => {
      host.startActiveSpan('child', () =>
        trace.getActiveSpan()?.setStatus({ code: ours.SpanStatusCode.ERROR, message: 'planned' }),
      );
    }),
  );
}
await Promise.all([ourProvider.shutdown(), officialProvider.shutdown()]);
