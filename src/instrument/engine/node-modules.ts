// Parts of Node that are described like a package, under a name such as `node:name`, with one file `index.js`. We never
// load one before the app does, since that may print a warning.
import { disguise } from '../../scope/bind.js';
import { libraryOfPackage } from './catalog.js';
import { addCopy, addFile } from './copies.js';

const { getBuiltinModule } = process;

/** Call it as the app loads `id`. */
export function noteNodeModule(id: string): void {
  const exports = id.startsWith('node:') && libraryOfPackage.has(id) && getBuiltinModule?.(id);
  if (!exports) return;
  const facts = { package: id, version: process.versions.node, root: undefined, isOnlyInstalled: false };
  addFile(addCopy(id, facts), 'index.js', { exports });
}

/** Notices those that are loaded already, and those that the app gets past the hook for `import` and `require`. */
export function watchNodeModules(): void {
  const loaded = (process as { moduleLoadList?: string[] }).moduleLoadList ?? [];
  for (const id of libraryOfPackage.keys())
    if (id.startsWith('node:') && loaded.includes(`NativeModule ${id.slice('node:'.length)}`))
      noteNodeModule(id);
  if (getBuiltinModule === undefined) return;
  process.getBuiltinModule = disguise((id: string) => {
    const exports = getBuiltinModule(id);
    noteNodeModule(id);
    return exports;
  }, getBuiltinModule as never) as never;
}
