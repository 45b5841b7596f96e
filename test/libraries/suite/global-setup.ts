// Installs, stages and starts what the chosen libraries need, and nothing else.
import { execFile } from 'node:child_process';
import { cpSync, mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { install, pack } from '../../fixtures/prepare.mjs';
import { startServers } from '../../support/databases.mjs';
import { CHOSEN, CHOSEN_NAMES, descriptionOf, home } from './folders.mjs';
import { installLibraries } from './install.mjs';

const run = promisify(execFile);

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
  await installLibraries();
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
