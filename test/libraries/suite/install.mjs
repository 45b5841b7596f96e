// Installs the packages of the chosen libraries. `.ci/run` does so ahead of the suite.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { installSideBySide } from '../../fixtures/packages.mjs';
import { CHOSEN, CHOSEN_NAMES, home } from './folders.mjs';

export function installLibraries() {
  const folders = [
    home,
    ...CHOSEN_NAMES.map((name) => join(home, name)),
    ...CHOSEN.map(({ folder }) => folder),
  ];
  return installSideBySide(folders.filter((folder) => existsSync(join(folder, 'package.json'))));
}
