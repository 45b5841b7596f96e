// Official code reads `process.env` itself, and so do our constructors. To have either see other values, as those from
// before `NodeSDK.start()` or those of a configuration file, they are put there for a moment.
import { readVariable, variableNames } from '../runtime/environment.js';

type Values = Map<string, string | undefined>;

function currentValues(): Values {
  const names = variableNames().filter((name) => name.startsWith('OTEL_'));
  return new Map(names.map((name) => [name, process.env[name]]));
}

function assign(names: readonly string[], values: Values): void {
  for (const name of names) {
    const value = values.get(name);
    if (value === undefined) delete process.env[name];
    else process.env[name] = value;
  }
}

/** The `OTEL_*` variables that are set, without the quotes and spaces that official code would take for a part of them. */
export function cleanedVariables(): Record<string, string | undefined> {
  const names = variableNames().map((name) => name.replace('\ufeff', ''));
  return Object.fromEntries(
    names.flatMap((name) => (name.startsWith('OTEL_') ? [[name, readVariable(name)]] : [])),
  );
}

/** Runs `read` while `values` are the only `OTEL_*` variables. */
export function withVariables<T>(values: Record<string, string | undefined>, read: () => T): T {
  return new VariableSnapshot(new Map(Object.entries(values))).during(read);
}

/** Values for all `OTEL_*` variables: by default, those that they have now. */
export class VariableSnapshot {
  // Really private, so that logging the SDK cannot print a token.
  readonly #values: Values;

  constructor(values: Values = currentValues()) {
    this.#values = values;
  }

  /** Runs `read` with these values of `names`, or of all. It writes only to those that have changed. */
  during<T>(read: () => T, names?: readonly string[]): T {
    const current = currentValues();
    const changed = (names ?? [...this.#values.keys(), ...current.keys()]).filter(
      (name) => this.#values.get(name) !== current.get(name),
    );
    assign(changed, this.#values);
    try {
      return read();
    } finally {
      assign(changed, current);
    }
  }
}
