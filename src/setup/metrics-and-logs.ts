// We build no metrics or logs SDK. The official `NodeSDK` runs them, with our resource and with its tracing left out.

import { describeError, warnOnce } from '../diagnostics/warn.js';
import { exitCoordinator } from '../lifecycle/exit-coordinator.js';
import type { SignalClient } from '../lifecycle/participants.js';
import type { ForceFlushOptions } from '../model/processor.js';
import type { Resource } from '../model/resource.js';
import { resolveFlushOptions } from '../processing/flush-options.js';
import { resolveTimeouts } from '../provider/tracer-config.js';
import { readVariable, unwrap } from '../runtime/environment.js';
import { safeGet } from '../runtime/safe-get.js';
import { withDeadline } from '../runtime/timers.js';
import type { NodeSDKConfiguration } from './node-sdk/configuration.js';
import { loadOfficial } from './official-packages.js';
import type { VariableSnapshot } from './variable-snapshot.js';

export interface RunningSdk {
  forceFlush(options?: ForceFlushOptions): Promise<void>;
  shutdown(options?: ForceFlushOptions): Promise<void>;
}

interface OfficialSdk {
  start(): void;
  shutdown(): Promise<void>;
}

interface Flushable {
  forceFlush(): Promise<void>;
}

interface Signal {
  name: string;
  state: 'asked' | 'default' | 'off';
}

function listOf(
  list: readonly object[] | undefined,
  single: object | undefined,
): readonly object[] | undefined {
  return list ?? (single ? [single] : undefined);
}

function signalOf(name: 'metrics' | 'logs', parts: readonly object[] | undefined): Signal {
  if (parts !== undefined) return { name, state: parts.length > 0 ? 'asked' : 'off' };
  const exporters = readVariable(`OTEL_${name.toUpperCase()}_EXPORTER`)?.toLowerCase().split(',').map(unwrap);
  return { name, state: exporters === undefined ? 'default' : exporters.includes('none') ? 'off' : 'asked' };
}

function warnOfLoss(sender: string, signals: Signal[], reason: string): void {
  if (signals.length === 0) return;
  const names = signals.map(({ name }) => name).join(' and ');
  warnOnce(
    `${sender} sends no ${names}, because @opentelemetry/sdk-node, which it needs for them, ${reason}. ` +
      'Run npm install @opentelemetry/sdk-node, and in a bundle keep it external.',
  );
}

/** The official class has no flush of its own, so its two providers are asked. */
function flushingAtSignals(sdk: OfficialSdk, config: NodeSDKConfiguration): RunningSdk {
  const providers = ['_meterProvider', '_loggerProvider'].map(
    (name) => safeGet(sdk, name) as Flushable | undefined,
  );
  const { flushMillis, exitMillis } = resolveTimeouts(config);
  const flushWithin = (millis: number): Promise<unknown> =>
    withDeadline(millis, () => Promise.allSettled(providers.map(async (provider) => provider?.forceFlush())));
  const client: SignalClient = {
    signals: [config.signals ?? []].flat(),
    flush: () => flushWithin(exitMillis),
  };
  exitCoordinator().addSignalClient(client);
  return {
    forceFlush: async (options) =>
      void (await flushWithin(resolveFlushOptions(options, flushMillis).timeoutMillis)),
    shutdown: () => sdk.shutdown().finally(() => exitCoordinator().removeSignalClient(client)),
  };
}

/** Undefined when the official package was not started, and so has not registered the instrumentations either. */
export function startMetricsAndLogs(
  sender: 'NodeSDK' | 'This process',
  config: NodeSDKConfiguration,
  resource: Resource,
  atConstruction: VariableSnapshot,
): RunningSdk | undefined {
  const metricReaders = listOf(config.metricReaders, config.metricReader);
  const logRecordProcessors = listOf(config.logRecordProcessors, config.logRecordProcessor);
  const wanted = [signalOf('metrics', metricReaders), signalOf('logs', logRecordProcessors)].filter(
    ({ state }) => state !== 'off',
  );
  if (wanted.length === 0) return undefined;
  try {
    const Official = safeGet(loadOfficial('@opentelemetry/sdk-node'), 'NodeSDK');
    if (typeof Official !== 'function') {
      warnOfLoss(
        sender,
        wanted.filter(({ state }) => state === 'asked'),
        'is not installed',
      );
      return undefined;
    }
    const options = {
      resource,
      autoDetectResources: false,
      spanProcessors: [],
      contextManager: null,
      textMapPropagator: null,
      instrumentations: config.instrumentations,
      views: config.views,
      // Older releases of the official class take only the single value, and newer ones prefer the list.
      metricReaders,
      metricReader: metricReaders?.[0],
      logRecordProcessors,
      logRecordProcessor: logRecordProcessors?.[0],
    };
    const sdk = atConstruction.during(() => new (Official as new (options: object) => OfficialSdk)(options));
    sdk.start();
    return flushingAtSignals(sdk, config);
  } catch (error) {
    warnOfLoss(sender, wanted, `failed (${describeError(error)})`);
    return undefined;
  }
}
