// Installs the packages of the chosen libraries. `.ci/run` does so ahead of the suite.
import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { CHOSEN, CHOSEN_NAMES, home } from './folders.mjs';

const INSTALLS_AT_ONCE = 4;

/** `installPackages` blocks, so each share of the folders gets a process. */
const PROGRAM = `
  import { installPackages } from '${new URL('../../fixtures/packages.mjs', import.meta.url)}';
  for (const folder of process.argv.slice(1)) installPackages(folder);`;

export async function installLibraries() {
  const folders = [
    home,
    ...CHOSEN_NAMES.map((name) => join(home, name)),
    ...CHOSEN.map(({ folder }) => folder),
  ].filter((folder) => existsSync(join(folder, 'package.json')));
  const installShare = (_, share) =>
    promisify(execFile)(process.execPath, [
      '--input-type=module',
      '--eval',
      PROGRAM,
      ...folders.filter((_, index) => index % INSTALLS_AT_ONCE === share),
    ]);
  await Promise.all(Array.from({ length: INSTALLS_AT_ONCE }, installShare));
}
