// The options of `start()` that concern the provider, and how they are told from those of `instrument()`.
import { checkMethods, checkOptions, checkType, refuse } from '../config/arguments.js';
import { nearestName } from '../config/misspelt.js';
import { warnOnce } from '../diagnostics/warn.js';
import type { SpanExporter } from '../model/exporter.js';
import type { SpanProcessor } from '../model/processor.js';
import type { TailSamplingOptions } from '../processing/tail-sampling.js';
import type { SDKRegistrationConfig } from '../provider/registration.js';
import type { TracerConfig } from '../provider/tracer-config.js';
import { truncate } from '../runtime/text.js';

/** What `start()` takes beside the options of `instrument()`. */
export interface ProviderOptions extends TracerConfig, SDKRegistrationConfig {
  /** Wins over every other source of `service.name`. */
  serviceName?: string;
  /** Gets a batch processor, in place of the exporters that `OTEL_TRACES_EXPORTER` chooses. */
  exporter?: SpanExporter;
  /** Export only the traces that fail or meet one of these conditions. Default: export all that are sampled. */
  tailSampling?: TailSamplingOptions;
  /** Called in this order, before the processor that exports. */
  spanProcessors?: SpanProcessor[];
  /** Signals at which to deliver pending spans. Default: SIGTERM, and SIGINT where listening changes nothing for a person. */
  signals?: SDKRegistrationConfig['signals'];
}

type Kinds<Names extends PropertyKey> = Record<Names, 'list' | 'other'>;

/** What `start()` and `NodeSDK` both take. These are records, so that the compiler keeps them complete. */
export const COMMON_OPTIONS: Kinds<keyof TracerConfig | 'serviceName' | 'contextManager' | 'signals'> = {
  clock: 'other',
  contextManager: 'other',
  endOpenSpans: 'other',
  exitTimeoutMillis: 'other',
  forceFlushTimeoutMillis: 'other',
  generalLimits: 'other',
  idGenerator: 'other',
  ignore: 'list',
  meterProvider: 'other',
  randomFlag: 'other',
  resource: 'other',
  sampler: 'other',
  serviceName: 'other',
  signals: 'other',
  spanLimits: 'other',
  spanProcessors: 'list',
};

const PROVIDER_OPTIONS: Kinds<keyof ProviderOptions> = {
  ...COMMON_OPTIONS,
  exporter: 'other',
  propagator: 'other',
  tailSampling: 'other',
};

const TAIL_OPTIONS: Record<keyof TailSamplingOptions, true> = {
  errors: true,
  findings: true,
  slowerThanMillis: true,
  ratio: true,
  keep: true,
  maxSpans: true,
  maxQueueBytes: true,
  maxWaitMillis: true,
};

/** What people bring along from the official `NodeSDK`. */
const OFFICIAL_OPTIONS = new Map([
  ['traceExporter', 'exporter'],
  ['textMapPropagator', 'propagator'],
  ['resourceDetectors', 'resource'],
  ['metricReader', 'OTEL_METRICS_EXPORTER'],
  ['metricReaders', 'OTEL_METRICS_EXPORTER'],
  ['logRecordProcessors', 'OTEL_LOGS_EXPORTER'],
  ['instrumentations', 'the official registerInstrumentations() after it'],
]);

function warnOfUnknown(name: string, instead: string): void {
  warnOnce(`start() has no option ${truncate(name, 60)}, and ignores it. Use ${instead}.`);
}

/** The provider checks the rest itself. */
function check({ serviceName, exporter, tailSampling, spanProcessors, propagator }: ProviderOptions): void {
  checkType('serviceName', serviceName, 'string');
  if (exporter !== undefined) checkMethods('exporter', exporter, 'export');
  if (propagator) checkMethods('propagator', propagator, 'inject', 'extract');
  if (spanProcessors && !Array.isArray(spanProcessors)) refuse('spanProcessors', 'an array', spanProcessors);
  for (const name of Object.keys(checkOptions('tailSampling', tailSampling)))
    if (!Object.hasOwn(TAIL_OPTIONS, name))
      warnOfUnknown(`tailSampling.${name}`, `one of ${Object.keys(TAIL_OPTIONS).join(', ')}`);
}

/** The provider's options, checked, and all others, which `instrument()` checks. An undefined one counts as not named. */
export function splitOptions<Others>(
  options: (ProviderOptions & Others) | undefined,
): [ProviderOptions, Others] {
  const own: Record<string, unknown> = {};
  const others: Record<string, unknown> = {};
  for (const [name, value] of Object.entries(checkOptions('options', options))) {
    if (value === undefined) continue;
    const meant = OFFICIAL_OPTIONS.get(name) ?? nearestName(name, Object.keys(PROVIDER_OPTIONS));
    if (meant === undefined) others[name] = value;
    else if (meant === name) own[name] = value;
    else warnOfUnknown(name, meant);
  }
  check(own);
  return [own, others as Others];
}
