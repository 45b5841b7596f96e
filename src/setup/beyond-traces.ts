// What the official flag's variables ask for beside our spans. Metrics and logs are handed to the official packages, and
// a variable that has no effect here gets one line.
import { type MeterProvider, metrics } from '@opentelemetry/api';
import { readChoices, readFlag, readList } from '../config/env.js';
import { warnOnce } from '../diagnostics/warn.js';
import type { Resource } from '../model/resource.js';
import { checkTracerConfig, resolveTimeouts } from '../provider/tracer-config.js';
import { readVariable } from '../runtime/environment.js';
import { resolveInstalled } from '../runtime/installed.js';
import { registrations } from '../runtime/process-wide.js';
import { truncate } from '../runtime/text.js';
import { printDiagMessages } from './diag-logger.js';
import { type RunningSdk, startMetricsAndLogs } from './metrics-and-logs.js';
import type { ProviderOptions } from './options.js';
import { cleanedVariables, VariableSnapshot, withVariables } from './variable-snapshot.js';

export interface MetricsAndLogs extends RunningSdk {
  /** Set when the variables ask for the tracing's own metrics. */
  selfMeterProvider: MeterProvider | undefined;
  /** Gives them the resource of a later `start()`. */
  describeAs(resource: Resource): void;
}

/** The variable that turns a signal on, with its choices and the variables that only tune it. */
const SIGNALS = {
  OTEL_METRICS_EXPORTER: { choices: ['otlp', 'console', 'prometheus'], tunedBy: /METRIC|PROMETHEUS/ },
  OTEL_LOGS_EXPORTER: { choices: ['otlp', 'console'], tunedBy: /LOGS_|LOGRECORD|BLRP/ },
};

/** The value to hand on. Unset means `none`, where the official packages would send. */
function readExporters(name: keyof typeof SIGNALS): string {
  const { choices, tunedBy } = SIGNALS[name];
  const tuning = Object.keys(cleanedVariables()).filter((one) => tunedBy.test(one) && readVariable(one));
  if (readVariable(name) === undefined && tuning.length > 0)
    warnOnce(
      `Set ${name}, or ${truncate(tuning.join(', '), 300)} has no effect: only traces are on by default.`,
    );
  return readChoices(name, choices, []).join() || 'none';
}

function warnOfOtherConventions(): void {
  const optedIn = readList('OTEL_SEMCONV_STABILITY_OPT_IN') ?? [];
  const others = optedIn.filter((name) => !/^(?:http|database)$/i.test(name));
  if (others.length > 0)
    warnOnce(
      `OTEL_SEMCONV_STABILITY_OPT_IN has no effect for ${truncate(others.join(), 100)}: spans have one set of names, the stable ones for HTTP and databases.`,
    );
  if (readFlag('OTEL_INSTRUMENTATION_GENAI_CAPTURE_MESSAGE_CONTENT'))
    warnOnce(
      'OTEL_INSTRUMENTATION_GENAI_CAPTURE_MESSAGE_CONTENT has no effect: prompts and answers are never recorded.',
    );
}

/** Under the official flag, its instrumentations of these loggers send their records. */
function warnOfLoggers(): void {
  const installed = ['pino', 'winston', 'bunyan'].filter((name) => resolveInstalled(name).length > 0);
  if (installed.length > 0)
    warnOnce(
      `OTEL_LOGS_EXPORTER sends only what is written to the logs API. For the records of ${installed.join(' and ')}, add the official instrumentation or a transport.`,
    );
}

/** The official providers keep the resource that they are given, and read it at each export. */
function viewOf(current: () => Resource): Resource {
  return new Proxy(current(), { get: (_first, key) => Reflect.get(current(), key) });
}

/** Undefined when neither metrics nor logs have started. */
export function followVariables(options: ProviderOptions, resource: Resource): MetricsAndLogs | undefined {
  warnOfOtherConventions();
  const exporters = {
    OTEL_METRICS_EXPORTER: readExporters('OTEL_METRICS_EXPORTER'),
    OTEL_LOGS_EXPORTER: readExporters('OTEL_LOGS_EXPORTER'),
  };
  // A wrong option must throw before anything has started.
  checkTracerConfig(options);
  let current = resource;
  const logger = registrations()?.diag;
  // The official flag delivers at SIGTERM and when the event loop is empty.
  const config = {
    ...options,
    signals: options.signals === undefined ? (['SIGTERM'] as const) : options.signals,
  };
  const running = withVariables({ ...cleanedVariables(), ...exporters }, () =>
    startMetricsAndLogs(
      'This process',
      config,
      viewOf(() => current),
      new VariableSnapshot(),
    ),
  );
  if (running === undefined) return undefined;
  printDiagMessages(logger);
  if (exporters.OTEL_LOGS_EXPORTER !== 'none') warnOfLoggers();
  const flush = (): void => void running.forceFlush({ timeoutMillis: resolveTimeouts(options).exitMillis });
  process.once('beforeExit', flush);
  return {
    selfMeterProvider: readFlag('OTEL_NODE_EXPERIMENTAL_SDK_METRICS')
      ? metrics.getMeterProvider()
      : undefined,
    describeAs(next) {
      current = next;
    },
    forceFlush: running.forceFlush,
    shutdown() {
      process.off('beforeExit', flush);
      return running.shutdown();
    },
  };
}
