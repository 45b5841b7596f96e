// Finds the libraries and their versions by listing folders. `LIBRARIES=pg,redis@4.7.1` chooses among them.
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const home = fileURLToPath(new URL('..', import.meta.url));

export const compareVersions = (a, b) => a.localeCompare(b, 'en', { numeric: true });

const foldersWith = (file, parent) =>
  readdirSync(parent).filter((name) => existsSync(join(parent, name, file)));

/** Every library, chosen or not, with its versions from the oldest to the newest. */
export const FOLDERS = foldersWith('library.ts', home).map((name) => ({
  name,
  versions: foldersWith('package-lock.json', join(home, name))
    .filter((version) => /^\d/.test(version))
    .sort(compareVersions),
}));

const all = FOLDERS.flatMap(({ name, versions }) =>
  versions.map((version) => ({
    name,
    version,
    title: `${name}@${version}`,
    isOldest: version === versions[0],
    isNewest: version === versions.at(-1),
    folder: join(home, name, version),
    // Here the programs resolve this version, then the library's other packages, then the common ones.
    staged: join(home, name, version, '.tmp'),
  })),
);

function matching(choice) {
  const found = all.filter(({ name, title, isNewest }) =>
    [name, title, ...(isNewest ? ['newest', `${name}@newest`] : [])].includes(choice),
  );
  if (found.length === 0)
    throw new Error(
      `LIBRARIES names ${choice}, but there are only: ${all.map(({ title }) => title).join(', ')}`,
    );
  return found;
}

/** One entry for each chosen version of each chosen library. */
export const CHOSEN = process.env.LIBRARIES
  ? [...new Set(process.env.LIBRARIES.split(',').flatMap(matching))]
  : all;

export const CHOSEN_NAMES = [...new Set(CHOSEN.map(({ name }) => name))];

export const descriptionOf = async (name) => (await import(join(home, name, 'library.ts'))).default;
