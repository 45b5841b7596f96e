// `fork()` and `cluster` start a child with the flags in `process.execArgv`, which it resolves from its own folder.

import { builtin } from '../runtime/builtin.js';

const PRELOAD = /^(--import|--require|-r)[= ]tracehost\/(auto|register)$/;

/** Makes the flag that preloads `entry` absolute, so that a child starts also in a folder that cannot resolve us. */
export function pinPreloadFlag(entry: 'auto' | 'register', ownFile: string): void {
  // In a bundle, the file is the app's or is unknown.
  if (!ownFile.replaceAll('\\', '/').endsWith(`/dist/cjs/${entry}.js`)) return;
  const { execArgv } = process;
  for (const [index, argument] of execArgv.entries()) {
    const isJoined = argument.startsWith('-');
    const [, flag, named] = PRELOAD.exec(isJoined ? argument : `${execArgv[index - 1]} ${argument}`) ?? [];
    if (named !== entry) continue;
    const file = flag === '--import' ? builtin('node:url').pathToFileURL(ownFile).href : ownFile;
    execArgv[index] = isJoined ? `${flag}=${file}` : file;
  }
}
