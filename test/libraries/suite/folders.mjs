// Finds the libraries and their versions by listing folders. `LIBRARIES=pg,redis@4.7.1` chooses among them.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const home = fileURLToPath(new URL('..', import.meta.url));

export const compareVersions = (a, b) => a.localeCompare(b, 'en', { numeric: true });

/**
 * Most set-ups test the engine, and so need only these: CommonJS, an ES build, a framework, and a queue. With
 * `EVERY_SETUP=1`, as before a release, all libraries play in them.
 */
export const ENGINE_LIBRARIES = ['pg', 'postgres', 'express', 'bullmq'];

/** What a file of split.mjs is about: one `library`, or those of one `server`. It sets this before it loads a check. */
export const share = {};

const foldersWith = (file, parent) =>
  readdirSync(parent).filter((name) => existsSync(join(parent, name, file)));

/** Every library, chosen or not, with its versions from the oldest to the newest. */
export const FOLDERS = foldersWith('library.ts', home).map((name) => ({
  name,
  versions: foldersWith('package-lock.json', join(home, name))
    .filter((version) => /^\d/.test(version))
    .sort(compareVersions),
}));

/** Where `npm run test:newest` puts a library's newest release. Git ignores it. */
export const releaseFolderOf = (name) => join(home, name, '.tmp');

const copyIn = (folder, name, version) => ({
  name,
  version,
  title: `${name}@${version}`,
  folder,
  // Here the programs resolve this version, then the library's other packages, then the common ones.
  staged: join(folder, '.tmp'),
});

const committedCopies = ({ name, versions }) =>
  versions.map((version) => ({
    ...copyIn(join(home, name, version), name, version),
    isOldest: version === versions[0],
    isNewest: version === versions.at(-1),
  }));

function newestRelease({ name }) {
  const folder = releaseFolderOf(name);
  if (!existsSync(join(folder, 'package-lock.json'))) return [];
  const { version, engines } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
  return {
    ...copyIn(folder, name, version),
    isOldest: false,
    isNewest: true,
    neededNode: Number(engines.node),
  };
}

const all = FOLDERS.flatMap(process.env.NEWEST_RELEASES ? newestRelease : committedCopies);

function matching(choice) {
  if (choice === 'none') return [];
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
