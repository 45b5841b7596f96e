// The `modules` option: libraries that the app hands over, where their loading cannot be seen.

import { refuse } from '../../config/arguments.js';
import { warnOnce } from '../../diagnostics/warn.js';
import { safeGet } from '../../runtime/safe-get.js';
import { truncate } from '../../runtime/text.js';
import type { Library } from '../library.js';
import { infoByName, pathsIn } from './catalog.js';
import { addCopy, addFile } from './copies.js';
import { followPath } from './wrap.js';

const given = new WeakSet<object>();
let count = 0;

function addCopyOf({ package: name, versions }: Library, files: Record<string, unknown>): void {
  const facts = { package: name, version: undefined, root: undefined, isOnlyInstalled: false };
  const copy = addCopy(`modules ${count++}`, facts, versions.since);
  for (const [pattern, exports] of Object.entries(files))
    if (exports !== undefined) addFile(copy, pathsIn(pattern)[0] as string, { exports });
}

/** The module stands for each file whose methods its exports lead to, as when it passes a class on. */
function filesIn(
  { files = {} }: Library,
  module: { default?: unknown },
): Record<string, unknown> | undefined {
  const found = Object.entries(files).flatMap(([pattern, methods]) => {
    const paths = Object.keys(methods).filter((path) => !path.endsWith('?'));
    const hasAll = (exports: unknown): boolean =>
      paths.length > 0 && paths.every((path) => typeof safeGet(...followPath(exports, path)) === 'function');
    const exports = [module, module.default].find(hasAll);
    return exports === undefined ? [] : [[pattern, exports]];
  });
  return found.length > 0 ? Object.fromEntries(found) : undefined;
}

/** Throws for a module that is not its library's. Returns what adds the copies that it has found. */
export function findModules(modules: Record<string, object | undefined>): () => void {
  const found = Object.entries(modules).flatMap(([name, module]) => {
    if (module === undefined || given.has(module)) return [];
    const info = infoByName.get(name);
    const descriptions = info === undefined || info.builtIn ? [] : info.read();
    const fitting = descriptions.flatMap((description) => {
      const { fromModule = (exports: object) => filesIn(description, exports) } = description;
      const files = fromModule(Object(module) as never);
      return files === undefined ? [] : { module, description, files };
    });
    if (fitting.length > 0) return fitting;
    const [packageName] = Object.keys(info?.packages ?? {});
    if (descriptions.some(({ fromModule }) => fromModule !== undefined))
      refuse(`modules.${name}`, `all that \`import * as\` gives of '${packageName}'`, module);
    warnOnce(`instrument() has no use for modules.${truncate(name, 60)}, and ignores it.`);
    return [];
  });
  return () => {
    for (const { module, description, files } of found) {
      given.add(Object(module));
      addCopyOf(description, files);
    }
  };
}
