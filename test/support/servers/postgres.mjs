import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { findProgram, isRoot, LOOPBACK, startServer } from '../server-process.mjs';

/** Debian keeps each major version's programs here, off the PATH. */
const POSTGRES_VERSIONS = '/usr/lib/postgresql';

function postgresFoldersNewestFirst() {
  const versions = existsSync(POSTGRES_VERSIONS) ? readdirSync(POSTGRES_VERSIONS) : [];
  return versions.sort((a, b) => b - a).map((version) => join(POSTGRES_VERSIONS, version, 'bin'));
}

function accountOf(user) {
  const id = (flag) => Number(execFileSync('id', [flag, user], { encoding: 'utf8' }));
  return { uid: id('-u'), gid: id('-g') };
}

/** User `postgres`, no password, database `postgres`. `settings` are as in postgresql.conf, and `onOutput` gets the log. */
export async function start({ settings = {}, onOutput = undefined } = {}) {
  const [initdb, postgres] = ['initdb', 'postgres'].map((name) =>
    findProgram(name, 'postgresql', postgresFoldersNewestFirst()),
  );
  return startServer({
    name: 'postgres',
    // PostgreSQL refuses to run as root.
    account: isRoot ? accountOf('postgres') : undefined,
    setUp: (folder) => [
      initdb,
      `--pgdata=${folder}`,
      '--username=postgres',
      '--auth=trust',
      '--encoding=UTF8',
      '--no-sync',
    ],
    serve: (folder, port) => [
      postgres,
      '-D',
      folder,
      `--listen_addresses=${LOOPBACK}`,
      `--port=${port}`,
      '--unix_socket_directories=',
      '--fsync=off',
      ...Object.entries(settings).map(([name, value]) => `--${name}=${value}`),
    ],
    readyText: 'ready to accept connections',
    stopSignal: 'SIGQUIT',
    onOutput,
  });
}
