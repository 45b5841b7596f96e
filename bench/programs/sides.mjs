// The two SDKs behind one interface, each set up as its own documentation says, and a control.
import { AsyncLocalStorage } from 'node:async_hooks';
import { context, propagation, SpanStatusCode, trace } from '@opentelemetry/api';

async function tracehost() {
  const [sdk, { OTLPTraceExporter }] = await Promise.all([import('tracehost'), import('tracehost/otlp')]);
  return {
    sdk,
    OTLPTraceExporter,
    provide: (config) => new sdk.BasicTracerProvider(config),
    batch: (exporter, options) => new sdk.BatchSpanProcessor(exporter, options),
    register: (provider) => provider.register(),
    makeInSpan: () => sdk.startActiveSpan,
    spanOf: (scope) => scope.span,
  };
}

async function official(line) {
  const isLine2 = line === 'otel2';
  const [sdk, { OTLPTraceExporter }] = await Promise.all([
    import(isLine2 ? '@opentelemetry/sdk-trace-base' : '@opentelemetry/sdk-trace'),
    import('@opentelemetry/exporter-trace-otlp-proto'),
  ]);
  return {
    sdk,
    OTLPTraceExporter,
    provide: (config) => new (isLine2 ? sdk.BasicTracerProvider : sdk.TracerProvider)(config),
    batch: (exporter, options) =>
      isLine2
        ? new sdk.BatchSpanProcessor(exporter, options)
        : new sdk.BatchSpanProcessor({ exporter, ...options }),
    async register(provider) {
      const { AsyncLocalStorageContextManager } = await import('@opentelemetry/context-async-hooks');
      const { CompositePropagator, W3CBaggagePropagator, W3CTraceContextPropagator } = await import(
        '@opentelemetry/core'
      );
      trace.setGlobalTracerProvider(provider);
      context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());
      propagation.setGlobalPropagator(
        new CompositePropagator({
          propagators: [new W3CTraceContextPropagator(), new W3CBaggagePropagator()],
        }),
      );
    },
    makeInSpan: (tracer) => (name, options, fn) =>
      tracer.startActiveSpan(name, options, async (span) => {
        try {
          return await fn(span);
        } catch (error) {
          span.recordException(error);
          span.setStatus({ code: SpanStatusCode.ERROR, message: error.message });
          throw error;
        } finally {
          span.end();
        }
      }),
    spanOf: (span) => span,
  };
}

/** No SDK, only the work that any has to do: a plain object of attributes a span, and a `run` a scope. */
function bare() {
  const storage = new AsyncLocalStorage();
  let processor;
  class Span {
    attributes = {};
    end() {
      processor.onEnd(this);
    }
  }
  const tracer = {
    startSpan(_name, options) {
      const span = new Span();
      for (const key in options?.attributes) span.attributes[key] = options.attributes[key];
      return span;
    },
    startActiveSpan(name, fn) {
      const span = tracer.startSpan(name);
      return storage.run(span, fn, span);
    },
  };
  return {
    provide({ spanProcessors }) {
      [processor] = spanProcessors;
      return { getTracer: () => tracer };
    },
    register() {},
    makeInSpan: () => (name, _options, fn) =>
      tracer.startActiveSpan(name, (span) => fn().then(() => span.end())),
  };
}

export const load = (side, line) => ({ tracehost, official, bare })[side](line);

/** A processor that keeps spans alive as a batch does, and counts them. */
export class Keeper {
  spans = [];
  count = 0;

  constructor(size = 512) {
    this.size = size;
  }

  onStart() {}

  onEnd(span) {
    this.count++;
    if (this.spans.push(span) === this.size) this.spans = [];
  }
}

export async function setUp(side, config) {
  const provider = side.provide(config);
  await side.register(provider);
  return { provider, tracer: provider.getTracer('bench') };
}

/** Microseconds of CPU so far, on all threads, so garbage collection is included. */
export function cpuMicros() {
  const { user, system } = process.cpuUsage();
  return user + system;
}
