// Optional packages, as the app has them. A bundler cannot see these loads, so it never fails for a missing one.
import { builtin } from './builtin.js';

/** The app's entry file, through a link such as one in `node_modules/.bin`, and a file in the working folder. */
export function appFiles(): string[] {
  const { join, resolve } = builtin('node:path');
  const entry = process.argv[1] && resolve(process.argv[1]);
  const inFolder = join(process.cwd(), 'app.js');
  if (!entry) return [inFolder];
  const { existsSync, realpathSync, statSync } = builtin('node:fs');
  // `node app` and `node .` name no file.
  if (!existsSync(entry)) return [entry, inFolder];
  return [statSync(entry).isDirectory() ? join(entry, 'app.js') : realpathSync(entry), inFolder];
}

/** The files that `name` resolves to from `files`, each once. */
export function resolveInstalled(name: string, files: string[] = appFiles()): string[] {
  const paths = files.flatMap((file) => {
    try {
      return builtin('node:module').createRequire(file).resolve(name);
    } catch {
      return [];
    }
  });
  return [...new Set(paths)];
}

export function loadFile(path: string): unknown {
  return builtin('node:module').createRequire(path)(path);
}
