// The processors that `OTEL_TRACES_EXPORTER` asks for.

import { type ListRule, readChoices, readFlag } from '../config/env.js';
import { warnOnce } from '../diagnostics/warn.js';
import { resolveEndpoint } from '../export/otlp/endpoint.js';
import { OTLPTraceExporter } from '../export/otlp/otlp-exporter.js';
import { followingProxyTo } from '../export/otlp/transport/proxy.js';
import type { SpanExporter } from '../model/exporter.js';
import type { SpanProcessor, SpanProcessorOptions } from '../model/processor.js';
import { BatchSpanProcessor } from '../processing/batch.js';
import { SimpleSpanProcessor } from '../processing/simple.js';
import { readVariable } from '../runtime/environment.js';
import { onDemand } from '../runtime/on-demand.js';
import { safeGet } from '../runtime/safe-get.js';

export interface ExporterOptions extends SpanProcessorOptions {
  /** Whether the OTLP exporter follows the proxy variables also when Node's own switch is off, for a collector on another host. */
  followsProxy?: boolean;
  /** Whether `zipkin` is among the choices, through the official exporter. */
  offersZipkin?: boolean;
}

export function otlpExporter(options: ExporterOptions, headers?: Record<string, string>): SpanExporter {
  const httpAgentOptions = options.followsProxy ? followingProxyTo(resolveEndpoint(undefined)) : {};
  return new OTLPTraceExporter({
    httpAgentOptions,
    headers,
    selfObsMeterProvider: options.selfObsMeterProvider,
  });
}

function zipkinProcessors(options: ExporterOptions): SpanProcessor[] {
  const { loadOfficial } = onDemand<typeof import('./official-packages.js')>();
  const Exporter = safeGet(loadOfficial('@opentelemetry/exporter-zipkin'), 'ZipkinExporter');
  if (typeof Exporter === 'function')
    return [new BatchSpanProcessor(new (Exporter as new () => SpanExporter)(), options)];
  warnOnce(
    'OTEL_TRACES_EXPORTER asks for zipkin, which gets no spans until you install @opentelemetry/exporter-zipkin.',
  );
  return [];
}

const PROCESSORS: Record<string, (options: ExporterOptions) => SpanProcessor[]> = {
  otlp: (options) => [new BatchSpanProcessor(otlpExporter(options), options)],
  console(options) {
    const { ConsoleSpanExporter } = onDemand<typeof import('../export/console.js')>();
    return [new SimpleSpanProcessor(new ConsoleSpanExporter(), options)];
  },
  waterfall(options) {
    const { WaterfallExporter } = onDemand<typeof import('../export/waterfall/waterfall-exporter.js')>();
    return [new SimpleSpanProcessor(new WaterfallExporter(), options)];
  },
  zipkin: zipkinProcessors,
};

function exporterNames(options: ExporterOptions, rule?: ListRule): string[] {
  const known = Object.keys(PROCESSORS).filter((name) => name !== 'zipkin' || options.offersZipkin);
  return readChoices('OTEL_TRACES_EXPORTER', known, ['otlp'], rule);
}

export function exportsOnlyWaterfall(): boolean {
  return (
    readVariable('OTEL_TRACES_EXPORTER') !== undefined &&
    exporterNames({ offersZipkin: true }).join() === 'waterfall'
  );
}

export function processorsFromEnv(options: ExporterOptions, rule?: ListRule): SpanProcessor[] {
  if (readFlag('OTEL_SDK_DISABLED')) return [];
  return exporterNames(options, rule).flatMap((name) => PROCESSORS[name]?.(options) ?? []);
}
