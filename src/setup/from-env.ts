import { readChoices, readFlag } from '../config/env.js';
import { warnFault, warnOnce } from '../diagnostics/warn.js';
import { ConsoleSpanExporter } from '../export/console.js';
import { OTLPTraceExporter } from '../export/otlp/otlp-exporter.js';
import { type ProxyingOptions, proxyVariables } from '../export/otlp/transport/proxy.js';
import { WaterfallExporter } from '../export/waterfall/waterfall-exporter.js';
import type { SpanProcessor } from '../model/processor.js';
import { BatchSpanProcessor } from '../processing/batch.js';
import { SimpleSpanProcessor } from '../processing/simple.js';
import { BasicTracerProvider } from '../provider/tracer-provider.js';
import { readVariable } from '../runtime/environment.js';
import type { ResourceInput } from '../trace/resource.js';

export interface EnvSetUp {
  resource?: ResourceInput | undefined;
  /** Whether the exporter follows the proxy variables also when Node's own switch is off. */
  followsProxy?: boolean;
}

export function otlpExporterFor({ followsProxy }: EnvSetUp): OTLPTraceExporter {
  const agentOptions: ProxyingOptions = followsProxy ? { proxyEnv: proxyVariables() } : {};
  return new OTLPTraceExporter({ httpAgentOptions: agentOptions });
}

const PROCESSORS = {
  otlp: (setUp: EnvSetUp) => [new BatchSpanProcessor(otlpExporterFor(setUp))],
  console: () => [new SimpleSpanProcessor(new ConsoleSpanExporter())],
  waterfall: () => [new SimpleSpanProcessor(new WaterfallExporter())],
  none: () => [],
};

function processorsFromEnv(setUp: EnvSetUp): SpanProcessor[] {
  if (readFlag('OTEL_SDK_DISABLED')) return [];
  const known = Object.keys(PROCESSORS) as (keyof typeof PROCESSORS)[];
  return readChoices('OTEL_TRACES_EXPORTER', known, ['otlp']).flatMap((name): SpanProcessor[] =>
    PROCESSORS[name](setUp),
  );
}

/** Builds and registers the provider that the variables describe. It never keeps the app from starting. */
export function registerFromEnv(setUp: EnvSetUp = {}): void {
  try {
    if (readVariable('OTEL_CONFIG_FILE'))
      warnOnce('OTEL_CONFIG_FILE is not supported; using the other OTEL_* variables.');
    new BasicTracerProvider({ resource: setUp.resource, spanProcessors: processorsFromEnv(setUp) }).register({
      signals: ['SIGTERM', 'SIGINT'],
    });
  } catch (error) {
    warnFault('Setting tracing up from the environment', error);
  }
}
