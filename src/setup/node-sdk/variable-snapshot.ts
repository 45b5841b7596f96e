// The official class reads some variables in its constructor and the rest in `start()`. We do all the work in `start()`,
// partly through official code that reads `process.env` itself, so the earlier values are put back there for a moment.
import { variableNames } from '../../runtime/environment.js';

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

/** The `OTEL_*` variables as they were when this was made. */
export class VariableSnapshot {
  // Really private, so that logging the SDK cannot print a token.
  readonly #values = currentValues();

  /** Runs `read` with the earlier values of `names`, or of all. It writes only to those that have changed. */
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
