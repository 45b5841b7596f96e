// Installing a provider and its companions as the API's globals.
import {
  type ContextManager,
  context,
  propagation,
  type TextMapPropagator,
  type TracerProvider,
  trace,
} from '@opentelemetry/api';
import { checkMethods } from '../config/arguments.js';
import { guarded, warnOnce } from '../diagnostics/warn.js';
import { propagatorFromEnv } from '../propagation/from-env.js';
import { globalProvider, processWide, registrations } from '../runtime/process-wide.js';
import { ScopeManager } from '../scope/scope-manager.js';

/** What `register()` installs beside the provider. `null` skips a part. */
export interface SDKRegistrationConfig {
  /** Default: those in `OTEL_PROPAGATORS`, or else W3C trace context and baggage. */
  propagator?: TextMapPropagator | null;
  /** Default: a `ScopeManager`. */
  contextManager?: ContextManager | null;
  /** Signals at which to deliver pending spans, such as `['SIGTERM', 'SIGINT']`. Default: none. */
  signals?: readonly `SIG${string}`[] | null;
}

function install(part: string, setGlobal: () => boolean): void {
  guarded(`Registering the ${part}`, () => {
    if (setGlobal()) return;
    warnOnce(
      `register() did not install its ${part}: one is registered already and stays in use, ` +
        'or the process has loaded two versions of @opentelemetry/api. To give the flag options, call start().',
    );
  });
}

/** The parts that a `register()` installed, as against the app itself. */
const installed = /* @__PURE__ */ processWide('installed-parts', () => new WeakSet<object>());

/** Puts `provider` in the place of one of ours that gives way, as after its shutdown, and removes the parts that `config` replaces. */
function takeOver(provider: TracerProvider, { contextManager, propagator }: SDKRegistrationConfig): boolean {
  const current = globalProvider() as { giveWay?(): boolean } | undefined;
  const { trace: proxy, context: manager, propagation: currentPropagator } = registrations() ?? {};
  if (current === provider || proxy?.setDelegate === undefined || !current?.giveWay?.()) return false;
  proxy.setDelegate(provider);
  if (contextManager && installed.has(manager as object)) context.disable();
  if (propagator !== null && installed.has(currentPropagator as object)) propagation.disable();
  return true;
}

/** A default gives way, without a word, to a part that the app has installed itself. */
export function registerGlobals(provider: TracerProvider | undefined, config: SDKRegistrationConfig): void {
  const { contextManager, propagator } = config;
  if (provider)
    install('tracer provider', () => takeOver(provider, config) || trace.setGlobalTracerProvider(provider));
  if (contextManager || (contextManager === undefined && !registrations()?.context)) {
    install('context manager', () => {
      const manager = checkMethods(
        'contextManager',
        contextManager ?? new ScopeManager(),
        'active',
        'with',
        'enable',
      );
      manager.enable();
      installed.add(manager);
      return context.setGlobalContextManager(manager);
    });
  }
  if (propagator || (propagator === undefined && !registrations()?.propagation)) {
    install('propagator', () => {
      const chosen = checkMethods('propagator', propagator ?? propagatorFromEnv(), 'inject', 'extract');
      installed.add(chosen);
      return propagation.setGlobalPropagator(chosen);
    });
  }
}
