// `fork()` and `cluster` start a child with the flags in `process.execArgv`, which it resolves from its own folder.

import { builtin } from '../runtime/builtin.js';

const PRELOAD = /^(--import|--require|-r)[= ]tracehost(\/(?:auto|register))$/;

type Manifest = { exports: Record<string, Record<'import' | 'require', string>> };

/** The file that `flag` has loaded for one of our entry points, in the form that the flag takes. */
function locate(flag: string, entry: string): string {
  const { dirname, join } = builtin('node:path');
  const load = builtin('node:module').createRequire(join(process.cwd(), 'app.js'));
  const manifest = load.resolve('tracehost/package.json');
  const files = (load(manifest) as Manifest).exports[`.${entry}`] as Manifest['exports'][string];
  if (flag !== '--import') return join(dirname(manifest), files.require);
  return builtin('node:url').pathToFileURL(join(dirname(manifest), files.import)).href;
}

/** Makes the flags that preload us absolute, so that a child starts also in a folder that cannot resolve us. */
export function pinPreloadFlags(): void {
  try {
    const { execArgv } = process;
    for (const [index, argument] of execArgv.entries()) {
      const isJoined = argument.startsWith('-');
      const [, flag, entry] = PRELOAD.exec(isJoined ? argument : `${execArgv[index - 1]} ${argument}`) ?? [];
      if (flag && entry) execArgv[index] = (isJoined ? `${flag}=` : '') + locate(flag, entry);
    }
  } catch {
    // We were found in another way than from the working folder, and the child gets the flag as it was given.
  }
}
