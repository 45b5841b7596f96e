// The one place that reads the environment.

const QUOTED = /^(?:"(.*)"|'(.*)'|“(.*)”|‘(.*)’)$/s;

/** `text` without the spaces, line ends and quotes that shells and editors leave around a value. */
export function unwrap(text: string): string {
  const trimmed = text.trim();
  const inner = QUOTED.exec(trimmed)?.slice(1).join('');
  // In `"a","b"` the outer quotes are not a pair.
  const isList = inner !== undefined && /["'”’]\s*,\s*["'“‘]/.test(inner);
  return inner === undefined || isList ? trimmed : inner.trim();
}

/** A variable's cleaned value. Empty counts as unset, and so does an environment that may not be read. */
export function readVariable(name: string): string | undefined {
  try {
    // The first name in a file that was saved with a byte-order mark starts with that mark.
    return unwrap(process.env[name] ?? process.env[`\ufeff${name}`] ?? '') || undefined;
  } catch {
    return undefined;
  }
}

export function variableNames(): string[] {
  try {
    return Object.keys(process.env);
  } catch {
    return [];
  }
}
