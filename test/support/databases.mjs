// Real database servers from Debian's packages, each on a free loopback port and in a temporary folder.
import { execFile, execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chownSync, existsSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { promisify } from 'node:util';

const LOOPBACK = '127.0.0.1';
const START_LIMIT_MILLIS = 60_000;
/** Debian keeps each major version's programs here, off the PATH. */
const POSTGRES_VERSIONS = '/usr/lib/postgresql';

const isRoot = process.getuid() === 0;
const run = promisify(execFile);

function findProgram(name, aptPackage, preferredFolders = []) {
  const path = [...preferredFolders, ...(process.env.PATH ?? '').split(delimiter), '/usr/bin', '/usr/sbin']
    .map((folder) => join(folder, name))
    .find(existsSync);
  if (!path) throw new Error(`${name} is not installed. Install it with: apt-get install ${aptPackage}`);
  return path;
}

function postgresFoldersNewestFirst() {
  const versions = existsSync(POSTGRES_VERSIONS) ? readdirSync(POSTGRES_VERSIONS) : [];
  return versions.sort((a, b) => b - a).map((version) => join(POSTGRES_VERSIONS, version, 'bin'));
}

function accountOf(user) {
  const id = (flag) => Number(execFileSync('id', [flag, user], { encoding: 'utf8' }));
  return { uid: id('-u'), gid: id('-g') };
}

async function freePort() {
  const server = createServer();
  await once(server.listen(0, LOOPBACK), 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** Resolves when the server has printed `readyText`. Rejects with its output if it ends or takes too long. */
function untilReady(server, readyText) {
  return new Promise((resolve, reject) => {
    let output = '';
    const fail = (reason) => {
      clearTimeout(timer);
      reject(new Error(`${server.spawnfile} ${reason}:\n${output}`));
    };
    const timer = setTimeout(fail, START_LIMIT_MILLIS, 'did not start in time');
    const read = (chunk) => {
      output += chunk;
      if (!output.includes(readyText)) return;
      clearTimeout(timer);
      // The streams keep flowing, so a full pipe never blocks the server.
      for (const stream of [server.stdout, server.stderr]) stream.off('data', read);
      resolve();
    };
    for (const stream of [server.stdout, server.stderr]) stream.on('data', read);
    server.on('error', (error) => fail(error.message)).on('close', () => fail('ended before it was ready'));
  });
}

/** `setUp` and `serve` give a command as an array. `stopSignal` must end the server though clients are connected. */
async function startServer({ name, account, setUp, serve, readyText, stopSignal }) {
  const folder = mkdtempSync(join(tmpdir(), `tracehost-${name}-`));
  // In the C locale a server prints `readyText` in English.
  const options = { cwd: folder, env: { PATH: process.env.PATH, LC_ALL: 'C' }, ...account };
  let server;
  let closed;
  const removeFolder = () => rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
  const abandon = () => {
    server?.kill(stopSignal);
    removeFolder();
  };
  const stop = async () => {
    process.off('exit', abandon);
    server?.kill(stopSignal);
    await closed;
    removeFolder();
  };
  process.on('exit', abandon);
  try {
    if (account) chownSync(folder, account.uid, account.gid);
    if (setUp) {
      const [program, ...programArguments] = setUp(folder);
      await run(program, programArguments, options);
    }
    const port = await freePort();
    const [program, ...programArguments] = serve(folder, port);
    server = spawn(program, programArguments, { ...options, stdio: ['ignore', 'pipe', 'pipe'] });
    closed = new Promise((resolve) => server.on('close', resolve));
    await untilReady(server, readyText);
    return { port, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}

/** User `postgres`, no password, database `postgres`. */
export async function startPostgres() {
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
    ],
    readyText: 'ready to accept connections',
    stopSignal: 'SIGQUIT',
  });
}

/** No password, and nothing is saved. */
export async function startRedis() {
  const redis = findProgram('redis-server', 'redis-server');
  return startServer({
    name: 'redis',
    serve: (_folder, port) => [redis, '--bind', LOOPBACK, '--port', `${port}`, '--save', ''],
    readyText: 'Ready to accept connections',
    stopSignal: 'SIGKILL',
  });
}

/** User `root`, no password, database `test`. */
export async function startMariaDb() {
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
