import {
  type Context,
  defaultTextMapGetter,
  defaultTextMapSetter,
  type TextMapGetter,
  type TextMapPropagator,
  type TextMapSetter,
} from '@opentelemetry/api';
import { checkMethods, checkOptions, refuse } from '../config/arguments.js';
import { warnFault } from '../diagnostics/warn.js';

/** The parts of a `CompositePropagator`. */
export interface CompositePropagatorConfig {
  /** Run in order, so on extraction the last one that finds a parent wins. */
  propagators?: TextMapPropagator[];
}

/** Runs several propagators as one. One that throws does not stop the others. */
export class CompositePropagator implements TextMapPropagator<unknown> {
  private readonly propagators: TextMapPropagator[];

  constructor(config?: CompositePropagatorConfig) {
    const { propagators = [] } = checkOptions('config', config);
    if (!Array.isArray(propagators)) refuse('propagators', 'an array', propagators);
    this.propagators = propagators.map((one, index) =>
      checkMethods(`propagators[${index}]`, one, 'inject', 'extract'),
    );
  }

  inject(context: Context, carrier: unknown, setter: TextMapSetter = defaultTextMapSetter): void {
    for (const propagator of this.propagators) {
      try {
        propagator.inject(context, carrier, setter);
      } catch (error) {
        warnFault("A propagator's inject()", error);
      }
    }
  }

  extract(context: Context, carrier: unknown, getter: TextMapGetter = defaultTextMapGetter): Context {
    let extracted = context;
    for (const propagator of this.propagators) {
      try {
        extracted = propagator.extract(extracted, carrier, getter) ?? extracted;
      } catch (error) {
        warnFault("A propagator's extract()", error);
      }
    }
    return extracted;
  }

  fields(): string[] {
    const fields = this.propagators.flatMap((propagator) => {
      try {
        return propagator.fields();
      } catch {
        return [];
      }
    });
    return [...new Set(fields)];
  }
}
