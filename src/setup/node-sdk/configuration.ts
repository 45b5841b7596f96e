// The options of `NodeSDK`. The official parts are described by their shape, so that no official package is needed for the types.
import type { ContextManager, MeterProvider, TextMapPropagator, TracerProvider } from '@opentelemetry/api';
import { checkMethods, checkOptions, checkType, refuse } from '../../config/arguments.js';
import { warnOnce } from '../../diagnostics/warn.js';
import type { SpanExporter } from '../../model/exporter.js';
import type { SpanProcessor } from '../../model/processor.js';
import type { SDKRegistrationConfig } from '../../provider/registration.js';
import type { TracerConfig } from '../../provider/tracer-config.js';
import { truncate } from '../../runtime/text.js';
import { COMMON_OPTIONS } from '../options.js';

/** An official instrumentation, or any other that extends `InstrumentationBase`. */
export interface OfficialInstrumentation {
  enable(): void;
  getConfig(): { enabled?: boolean };
  setTracerProvider(provider: TracerProvider): void;
  setMeterProvider(provider: MeterProvider): void;
}

/** An official resource detector. A value may be a promise. */
export interface ResourceDetector {
  detect(): { attributes?: Record<string, unknown> };
}

/** The options of the official `NodeSDK`, for SDK 2.x and 3.x, and those of our provider. */
export interface NodeSDKConfiguration extends TracerConfig {
  /** Wins over every other source of `service.name`. */
  serviceName?: string;
  /** Default: true. */
  autoDetectResources?: boolean;
  /** What they find wins over `resource`. Default: `OTEL_NODE_RESOURCE_DETECTORS`, or else the official defaults. */
  resourceDetectors?: readonly ResourceDetector[];
  /** Default: a `ScopeManager`. */
  contextManager?: ContextManager | null;
  /** Default: those in `OTEL_PROPAGATORS`, or else W3C trace context and baggage. */
  textMapPropagator?: TextMapPropagator | null;
  /** Gets our batch processor, unless processors are given. Default: `OTEL_TRACES_EXPORTER`, or else OTLP. */
  traceExporter?: SpanExporter;
  /** The older form of `spanProcessors`. */
  spanProcessor?: SpanProcessor;
  instrumentations?: readonly (OfficialInstrumentation | readonly OfficialInstrumentation[])[];
  /** Handed to `@opentelemetry/sdk-node`, as are `views` and the log processors. */
  metricReaders?: readonly object[];
  /** The older form of `metricReaders`. */
  metricReader?: object;
  views?: readonly object[];
  logRecordProcessors?: readonly object[];
  /** The older form of `logRecordProcessors`. */
  logRecordProcessor?: object;
  /** Signals at which to deliver pending spans, as for `register()`. Default: none. */
  signals?: SDKRegistrationConfig['signals'];
}

/** A record, so that the compiler keeps it complete. */
const KNOWN: Record<keyof NodeSDKConfiguration, 'list' | 'other'> = {
  ...COMMON_OPTIONS,
  autoDetectResources: 'other',
  instrumentations: 'list',
  logRecordProcessor: 'other',
  logRecordProcessors: 'list',
  metricReader: 'other',
  metricReaders: 'list',
  resourceDetectors: 'list',
  spanProcessor: 'other',
  textMapPropagator: 'other',
  traceExporter: 'other',
  views: 'list',
};

/** Checks the options that are not the provider's, which checks its own. */
export function checkConfiguration(configuration: NodeSDKConfiguration | undefined): NodeSDKConfiguration {
  const given = checkOptions('configuration', configuration);
  for (const [name, value] of Object.entries(given)) {
    if (value === undefined || value === null) continue;
    if (!Object.hasOwn(KNOWN, name)) warnOnce(`NodeSDK has no option ${truncate(name, 60)}, and ignores it.`);
    else if (KNOWN[name as keyof typeof KNOWN] === 'list' && !Array.isArray(value))
      refuse(name, 'an array', value);
  }
  checkType('serviceName', given.serviceName, 'string');
  if (given.traceExporter) checkMethods('traceExporter', given.traceExporter, 'export');
  return { ...given };
}
