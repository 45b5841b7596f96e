// The entry point `tracehost/otlp`.
export type { OTLPTraceExporterOptions } from './export/otlp/options.js';
export { OTLPTraceExporter } from './export/otlp/otlp-exporter.js';
