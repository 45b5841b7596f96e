// Splits the suite into files that run side by side. A check is a `*.test.ts` of this folder, and covers every library
// that it is given. Each library gets a generated file that gives it to all checks, which then share their runs.
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { CHOSEN_NAMES, ENGINE_LIBRARIES, home } from './folders.mjs';

const SUITE = join(home, 'suite');

/** It starts servers of its own, and so is split by server: one of a kind serves all its libraries. */
const RESTART = 'restart.test.ts';
/** It is about the list of libraries, and runs once. */
const VERSIONS = 'versions.test.ts';

export const CHECKS = readdirSync(SUITE).filter((file) => file.endsWith('.test.ts'));

function generated(name, share, checks) {
  const path = join(SUITE, '.tmp', `${name}.test.ts`);
  const lines = [
    "import { share } from '../folders.mjs';",
    `Object.assign(share, ${JSON.stringify(share)});`,
    ...checks.map((check) => `await import('../${check}');`),
  ];
  const text = `${lines.join('\n')}\n`;
  // Each run of Vitest comes here, and another may be reading the file.
  if (!existsSync(path) || readFileSync(path, 'utf8') !== text) writeFileSync(path, text);
  return path;
}

/** Writes the files, and gives their paths, with those that take longest first. */
export function splitSuite() {
  mkdirSync(join(SUITE, '.tmp'), { recursive: true });
  const libraries = new Set([
    ...ENGINE_LIBRARIES.filter((name) => CHOSEN_NAMES.includes(name)),
    ...CHOSEN_NAMES,
  ]);
  const checks = CHECKS.filter((check) => check !== RESTART && check !== VERSIONS);
  const servers = readdirSync(join(home, '../support/servers'))
    .filter((file) => file.endsWith('.mjs'))
    .map((file) => basename(file, '.mjs'));
  return [
    ...[...libraries].map((library) => generated(library, { library }, checks)),
    ...servers.map((server) => generated(`restart-of-${server}`, { server }, [RESTART])),
    join(SUITE, VERSIONS),
  ];
}
