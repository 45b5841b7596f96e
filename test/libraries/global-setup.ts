import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { folderOf, install, pack, stage } from '../fixtures/prepare.mjs';
import { startMariaDb, startPostgres, startRedis } from '../support/databases.mjs';

export default async function setup(project) {
  install('nodes');
  install('runtimes');
  const staged = stage('libraries', pack(), 'test/libraries/programs');
  execFileSync(
    join(folderOf('runtimes'), 'node_modules/@esbuild/linux-x64/bin/esbuild'),
    ['to-bundle.mjs', '--bundle', '--minify', '--platform=node', '--log-level=error', '--outfile=bundle.cjs'],
    { cwd: staged, stdio: 'inherit' },
  );
  const servers = await Promise.all([startPostgres(), startMariaDb(), startRedis()]);
  const [postgres, mysql, redis] = servers.map(({ port }) => port);
  project.provide('libraries', { staged, ports: { postgres, mysql, redis } });
  return async () => void (await Promise.all(servers.map((server) => server.stop())));
}
