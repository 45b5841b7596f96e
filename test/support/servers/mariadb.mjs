import { join } from 'node:path';
import { findProgram, isRoot, LOOPBACK, startServer } from '../server-process.mjs';

/** User `root`, no password, database `test`. */
export async function start() {
  const [installDb, mariadbd] = ['mariadb-install-db', 'mariadbd'].map((name) =>
    findProgram(name, 'mariadb-server'),
  );
  const commonArguments = (folder) => [
    '--no-defaults',
    `--datadir=${join(folder, 'data')}`,
    '--innodb-log-file-size=4M',
    ...(isRoot ? ['--user=root'] : []),
  ];
  return startServer({
    name: 'mariadb',
    setUp: (folder) => [
      installDb,
      ...commonArguments(folder),
      '--auth-root-authentication-method=normal',
      '--skip-name-resolve',
    ],
    serve: (folder, port) => [
      mariadbd,
      ...commonArguments(folder),
      `--bind-address=${LOOPBACK}`,
      `--port=${port}`,
      `--socket=${join(folder, 'socket')}`,
      '--skip-name-resolve',
    ],
    readyText: 'ready for connections',
    stopSignal: 'SIGKILL',
  });
}
