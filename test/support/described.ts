import { defineLibrary, instrument } from 'tracehost/instrument';
import { onTestFinished } from 'vitest';

let count = 0;

/** Traces `module` by `methods` until the test ends, as a package of its own. Returns the package's name. */
export function described(module, methods, more = {}) {
  const name = `package-${count++}`;
  const library = defineLibrary({
    package: name,
    versions: { since: '1' },
    files: { 'index.js': methods },
    ...more,
  });
  onTestFinished(instrument({ libraries: [library], modules: { [name]: module } }).disable);
  return name;
}
