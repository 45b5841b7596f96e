// Variables that are one slip away from one that we read. Other packages' `OTEL_` variables are further off than that.

import { warnOnce } from '../diagnostics/warn.js';
import { readVariable, variableNames } from '../runtime/environment.js';

const OTLP = [
  'ENDPOINT',
  'PROTOCOL',
  'HEADERS',
  'COMPRESSION',
  'TIMEOUT',
  'CERTIFICATE',
  'CLIENT_CERTIFICATE',
  'CLIENT_KEY',
  'INSECURE',
];
const OTHERS = `SERVICE_NAME RESOURCE_ATTRIBUTES SDK_DISABLED LOG_LEVEL TRACES_EXPORTER PROPAGATORS TRACES_SAMPLER
  TRACES_SAMPLER_ARG BSP_MAX_QUEUE_SIZE BSP_MAX_EXPORT_BATCH_SIZE BSP_SCHEDULE_DELAY BSP_EXPORT_TIMEOUT
  ATTRIBUTE_COUNT_LIMIT ATTRIBUTE_VALUE_LENGTH_LIMIT SPAN_ATTRIBUTE_COUNT_LIMIT SPAN_ATTRIBUTE_VALUE_LENGTH_LIMIT
  SPAN_EVENT_COUNT_LIMIT SPAN_LINK_COUNT_LIMIT EVENT_ATTRIBUTE_COUNT_LIMIT LINK_ATTRIBUTE_COUNT_LIMIT
  SPAN_ATTRIBUTE_PER_EVENT_COUNT_LIMIT SPAN_ATTRIBUTE_PER_LINK_COUNT_LIMIT NODE_RESOURCE_DETECTORS
  NODE_ENABLED_INSTRUMENTATIONS NODE_DISABLED_INSTRUMENTATIONS NODE_EXPERIMENTAL_SDK_METRICS
  INSTRUMENTATION_HTTP_KNOWN_METHODS METRICS_EXPORTER LOGS_EXPORTER CONFIG_FILE SEMCONV_STABILITY_OPT_IN
  INSTRUMENTATION_GENAI_CAPTURE_MESSAGE_CONTENT`;
const OWN = 'IGNORE_PATHS REQUIRE_PARENT CAPTURE_HEADERS TRUST_PROXY LOG_FIELDS EXPLAIN KEEP_QUERY FINDINGS';

function knownNames(): string[] {
  const otlp = OTLP.flatMap((setting) => [`EXPORTER_OTLP_${setting}`, `EXPORTER_OTLP_TRACES_${setting}`]);
  return [
    ...[...OTHERS.split(/\s+/), ...otlp].map((name) => `OTEL_${name}`),
    ...OWN.split(' ').map((name) => `TRACEHOST_${name}`),
  ];
}

function lettersOf(name: string): string {
  return name.toUpperCase().replace(/[^A-Z0-9]/g, '');
}

/** Equal, or apart by one letter that is added, missing, changed, or swapped with its neighbour. */
function isNear(a: string, b: string): boolean {
  let at = 0;
  while (at < a.length && a[at] === b[at]) at++;
  const restMatches = (skipA: number, skipB: number): boolean => a.slice(at + skipA) === b.slice(at + skipB);
  const isSwap = a[at] === b[at + 1] && a[at + 1] === b[at] && restMatches(2, 2);
  return restMatches(1, 1) || restMatches(0, 1) || restMatches(1, 0) || isSwap;
}

/** The one of `known` that `name` is a slip away from, whatever its letter case and punctuation. */
export function nearestName(name: string, known: readonly string[]): string | undefined {
  return known.find((one) => isNear(lettersOf(name), lettersOf(one)));
}

export function warnOfMisspeltVariables(): void {
  const candidates = variableNames().filter((name) => /^\W?(?:ot|oe|to|tel|tracehost)/i.test(name));
  const known = candidates.length > 0 ? knownNames() : [];
  for (const name of candidates) {
    if (known.includes(name.replace('\ufeff', ''))) continue;
    const meant = nearestName(name, known);
    if (meant !== undefined && readVariable(meant) === undefined)
      warnOnce(`${name} is not a variable that tracehost reads. Did you mean ${meant}?`);
  }
}
