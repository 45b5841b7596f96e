// Installs, stages and starts what the chosen libraries need, and nothing else.
import { execFile } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { install, pack } from '../../fixtures/prepare.mjs';
import { startServers } from '../../support/databases.mjs';
import { CHOSEN, CHOSEN_NAMES, descriptionOf, home } from './folders.mjs';

const run = promisify(execFile);
const INSTALLS_AT_ONCE = 4;

async function installIn(cwd) {
  const lock = readFileSync(join(cwd, 'package-lock.json'), 'utf8');
  const stamp = join(cwd, 'node_modules/.installed-lock');
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === lock) return;
  await run('npm', ['ci', '--prefer-offline', '--ignore-scripts', '--no-bin-links', '--no-audit'], { cwd });
  writeFileSync(stamp, lock);
}

async function installAll() {
  const folders = [
    home,
    ...CHOSEN_NAMES.map((name) => join(home, name)),
    ...CHOSEN.map(({ folder }) => folder),
  ];
  const waiting = folders.filter((folder) => existsSync(join(folder, 'package.json')));
  const work = async () => {
    while (waiting.length > 0) await installIn(waiting.shift());
  };
  await Promise.all(Array.from({ length: INSTALLS_AT_ONCE }, work));
}

function emptied(folder) {
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder);
  return folder;
}

export default async function setup(project) {
  install('nodes');
  install('runtimes');
  install('bundlers');
  const descriptions = await Promise.all(CHOSEN_NAMES.map(descriptionOf));
  await installAll();
  await run('tar', [
    '-xzf',
    pack(),
    '-C',
    emptied(join(home, 'node_modules/tracehost')),
    '--strip-components=1',
  ]);
  for (const { name, folder, staged } of CHOSEN) {
    // All must find the common copy of the API: a newer one would not see what that one has registered.
    for (const owner of [join(home, name), folder])
      rmSync(join(owner, 'node_modules/@opentelemetry/api'), { recursive: true, force: true });
    emptied(staged);
    for (const owner of ['suite', name]) cpSync(join(home, owner, 'programs'), staged, { recursive: true });
  }
  await Promise.all(CHOSEN.map(async ({ name, staged }) => (await descriptionOf(name)).prepare?.(staged)));
  const { ports, stop } = await startServers([
    ...new Set(descriptions.flatMap(({ servers = [] }) => servers)),
  ]);
  project.provide('ports', ports);
  return stop;
}
