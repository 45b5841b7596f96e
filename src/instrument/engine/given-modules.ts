// The `modules` option: libraries that the app hands over, where their loading cannot be seen.
import { refuse } from '../../config/arguments.js';
import { warnOnce } from '../../diagnostics/warn.js';
import { truncate } from '../../runtime/text.js';
import { LIBRARY_NAMES } from '../libraries/index.js';
import type { ModuleFiles } from '../library.js';
import type { InstrumentOptions, LibraryName } from '../options.js';
import { descriptionOf, packageOf } from './catalog.js';
import type { Copy } from './copies.js';
import { NEWER_THAN_ALL } from './versions.js';

function copiesIn({ files, like }: ModuleFiles): Copy[] {
  const entries = Object.entries(files).filter(([, exports]) => exports !== undefined);
  return [...new Set(entries.map(([file]) => packageOf(file)))].map((packageName) => ({
    package: packageName,
    version: undefined,
    like: like?.[packageName] ?? NEWER_THAN_ALL,
    root: undefined,
    files: new Map(
      entries.filter(([file]) => packageOf(file) === packageName).map(([file, exports]) => [file, [exports]]),
    ),
    isGuess: false,
  }));
}

/** Throws for a module that is not its library's. */
export function givenModules(modules: InstrumentOptions['modules']): Map<LibraryName, Copy[]> {
  const copies = new Map<LibraryName, Copy[]>();
  for (const [name, module] of Object.entries(modules ?? {}) as [LibraryName, object | undefined][]) {
    if (module === undefined) continue;
    const found = LIBRARY_NAMES.includes(name) ? descriptionOf(name).fromModule?.(Object(module)) : undefined;
    if (found === undefined)
      warnOnce(`instrument() has no use for modules.${truncate(name, 60)}, and ignores it.`);
    else if (typeof found === 'string') refuse(`modules.${name}`, found, module);
    else copies.set(name, copiesIn(found));
  }
  return copies;
}
