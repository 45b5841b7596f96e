// `npm run test:newest` plays each library's scenarios on the registry's newest release, where that has no folder yet.
import { execFile, spawnSync } from 'node:child_process';
import { mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { NODES } from '../../fixtures/prepare.mjs';
import { CHOSEN_NAMES, compareVersions, descriptionOf, FOLDERS, home, releaseFolderOf } from './folders.mjs';

const LOOK_UPS_AT_ONCE = 3;

const npm = async (args, cwd) => (await promisify(execFile)('npm', args, { cwd })).stdout;
const scopeOf = (name) => /^@[^/]+/.exec(name)?.[0];

/** The oldest of the suite's Nodes that is as new as the oldest one in `range`. */
function nodeFor(range = '') {
  const oldest = Math.min(...range.split('||').map((part) => Number(/\d+/.exec(part)?.[0] ?? 0)));
  const major = Object.keys(NODES).find((one) => Number(one) >= oldest);
  if (!major) throw new Error(`It needs Node ${range}. Add that to NODES in test/fixtures/prepare.mjs.`);
  return major;
}

/** Packages that are released together with the library move with it. The others stay as they are in its folder. */
function raised(dependencies, library, version) {
  const movesAlong = (name) =>
    dependencies[name] === dependencies[library] || (scopeOf(name) && scopeOf(name) === scopeOf(library));
  const along = Object.keys(dependencies).filter(movesAlong);
  return {
    ...dependencies,
    ...Object.fromEntries(along.map((name) => [name, 'latest'])),
    [library]: version,
  };
}

/** Writes a manifest and a lock file for the newest release, unless it has a folder. Resolves with which it was. */
async function prepare({ name, versions }) {
  const [tested, folder] = [versions.at(-1), releaseFolderOf(name)];
  rmSync(folder, { recursive: true, force: true });
  const library = (await descriptionOf(name)).package ?? name;
  const { version, engines } = JSON.parse(await npm(['view', `${library}@latest`, '--json']));
  if (compareVersions(version, tested) <= 0)
    return { name, text: `${version}, skipped: the suite plays ${tested}` };

  const manifest = JSON.parse(readFileSync(join(home, name, tested, 'package.json'), 'utf8'));
  const dependencies = raised(manifest.dependencies, library, version);
  mkdirSync(folder);
  writeFileSync(
    join(folder, 'package.json'),
    JSON.stringify({ ...manifest, version, engines: { node: nodeFor(engines?.node) }, dependencies }),
  );
  // A package that goes with the library may not name the new release as a peer yet.
  writeFileSync(join(folder, '.npmrc'), 'force=true\n');
  await npm(['install', '--package-lock-only', '--ignore-scripts', '--no-audit', '--no-fund'], folder);
  return { name, isNew: true, text: `${version}, played: its newest folder is ${tested}` };
}

const waiting = FOLDERS.filter(({ name }) => CHOSEN_NAMES.includes(name));
const outcomes = [];
async function prepareInTurn() {
  for (let library = waiting.shift(); library; library = waiting.shift()) {
    const { name } = library;
    outcomes.push(
      await prepare(library).catch(({ message }) => ({ name, hasFailed: true, text: `FAILED: ${message}` })),
    );
  }
}
await Promise.all(Array.from({ length: LOOK_UPS_AT_ONCE }, prepareInTurn));

const names = outcomes.filter(({ isNew }) => isNew).map(({ name }) => name);
const root = join(home, '../..');
const play = () =>
  spawnSync(
    process.execPath,
    ['node_modules/vitest/vitest.mjs', 'run', '--project=libraries', 'suite/operations'],
    {
      cwd: root,
      env: { ...process.env, NEWEST_RELEASES: '1', LIBRARIES: names.join() },
      stdio: 'inherit',
    },
  );
const hasPassed = names.length === 0 || play().status === 0;

console.log(
  outcomes
    .map(({ name, text }) => `${name} ${text}`)
    .sort()
    .join('\n'),
);
process.exitCode = hasPassed && !outcomes.some(({ hasFailed }) => hasFailed) ? 0 : 1;
