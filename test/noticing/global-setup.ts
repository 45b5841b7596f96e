import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { folderOf, install, nodeBinary, pack, stage } from '../fixtures/prepare.mjs';
import { startServers } from '../support/databases.mjs';
import { NODES } from './nodes.ts';

function installWorkspace() {
  const pnpm = join(folderOf('noticing'), 'node_modules/pnpm/bin/pnpm.mjs');
  const flags = ['--frozen-lockfile', '--prefer-offline', '--ignore-scripts', '--loglevel=error'];
  execFileSync(nodeBinary(24), [pnpm, 'install', ...flags], {
    cwd: join(folderOf('noticing'), 'workspace'),
    // Otherwise it would ask before it replaces an installation.
    env: { ...process.env, CI: 'true' },
    stdio: 'inherit',
  });
}

export default async function setup(project) {
  NODES.forEach(nodeBinary);
  // For Jest, Sentry and undici.
  for (const name of ['toolchains', 'services', 'clients']) install(name);
  project.provide('staged', stage('noticing', pack(), 'test/noticing/programs'));
  installWorkspace();
  const { ports, stop } = await startServers(['postgres', 'redis']);
  project.provide('ports', ports);
  return stop;
}
