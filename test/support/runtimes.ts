import { join } from 'node:path';
import { folderOf } from '../fixtures/prepare.mjs';

export const installed = (path) => join(folderOf('runtimes'), 'node_modules', path);

export const BUN = [installed('@oven/bun-linux-x64/bin/bun'), '--no-install'];
export const DENO = [
  installed('@deno/linux-x64-glibc/deno'),
  'run',
  '--no-lock',
  // Its cache may give the code of an earlier build, for a file that has the same path and length.
  '--no-code-cache',
  '--no-remote',
  '--allow-net=127.0.0.1',
  '--allow-env',
  '--allow-read',
];
export const ESBUILD = installed('@esbuild/linux-x64/bin/esbuild');

/** Variables that switch the runtimes' update checks, telemetry and colours off. */
export const QUIET = { DENO_NO_UPDATE_CHECK: '1', DO_NOT_TRACK: '1', NO_COLOR: '1' };
