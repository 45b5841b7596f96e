// State that exists once in a process, however many copies of this package are loaded.

import type { ContextManager, MeterProvider, TextMapPropagator, TracerProvider } from '@opentelemetry/api';
import type { SharedValues } from './shared-keys.js';

const globals = globalThis as unknown as Record<symbol, unknown>;
const API_KEY = Symbol.for('opentelemetry.js.api.1');

/** The value called `name`, made by whichever copy asks first. */
export function processWide<Name extends keyof SharedValues, T extends SharedValues[Name]>(
  name: Name,
  create: () => T,
): T {
  const key = Symbol.for(`tracehost.1.${name}`);
  if (!(key in globals)) Object.defineProperty(globals, key, { value: create(), configurable: true });
  return globals[key] as T;
}

interface Registrations {
  context?: ContextManager;
  diag?: object;
  metrics?: MeterProvider;
  propagation?: TextMapPropagator;
  trace?: TracerProvider & { getDelegate?(): TracerProvider; setDelegate?(provider: TracerProvider): void };
  /** That of the copy of the API which registered something first. */
  version?: string;
}

/** What is registered with `@opentelemetry/api`, whose public calls hide "nothing" behind no-op objects. */
export function registrations(): Registrations | undefined {
  return globals[API_KEY] as Registrations | undefined;
}

/** The provider behind the API's proxy, if one is registered. */
export function globalProvider(): TracerProvider | undefined {
  const registered = registrations()?.trace;
  return registered?.getDelegate?.() ?? registered;
}
