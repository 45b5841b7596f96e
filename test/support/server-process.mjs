// Runs a real server on a free loopback port and in a temporary folder. Each module in servers/ describes one.
import { execFile, spawn } from 'node:child_process';
import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import { chownSync, existsSync, mkdtempSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { promisify } from 'node:util';

export const LOOPBACK = '127.0.0.1';
const START_LIMIT_MILLIS = 60_000;

export const isRoot = process.getuid() === 0;
const run = promisify(execFile);

export function findProgram(name, aptPackage, preferredFolders = []) {
  const path = [...preferredFolders, ...(process.env.PATH ?? '').split(delimiter), '/usr/bin', '/usr/sbin']
    .map((folder) => join(folder, name))
    .find(existsSync);
  if (!path) throw new Error(`${name} is not installed. Install it with: apt-get install ${aptPackage}`);
  return path;
}

/**
 * Distinct ports that are free on loopback. They lie below the range that the system hands out by itself,
 * so that no other socket is given one before its server starts, or while it restarts.
 */
export async function freePorts(count) {
  const held = [];
  while (held.length < count) {
    const server = createServer().listen(randomInt(20_000, 32_000), LOOPBACK);
    try {
      await once(server, 'listening');
      held.push(server);
    } catch (error) {
      if (error.code !== 'EADDRINUSE') throw error;
    }
  }
  const ports = held.map((server) => server.address().port);
  await Promise.all(held.map((server) => once(server.close(), 'close')));
  return ports;
}

export const freePort = async () => (await freePorts(1))[0];

/** Resolves when the server has printed `readyText`. Rejects with its output if it ends or takes too long. */
function untilReady(server, readyText, limitMillis = START_LIMIT_MILLIS) {
  return new Promise((resolve, reject) => {
    let output = '';
    const fail = (reason) => {
      clearTimeout(timer);
      reject(new Error(`${server.spawnfile} ${reason}:\n${output}`));
    };
    const timer = setTimeout(fail, limitMillis, 'did not start in time');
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

/** A helper that the server has started may outlive it, and add a file meanwhile. Node's own retries do not look again. */
function removeFolder(folder, triesLeft = 10) {
  try {
    rmSync(folder, { recursive: true, force: true });
  } catch (error) {
    if (error.code !== 'ENOTEMPTY' || triesLeft === 0) throw error;
    removeFolder(folder, triesLeft - 1);
  }
}

/**
 * `setUp` and `serve` give a command as an array. `stopSignal` must end the server though clients are connected.
 * `halt()` ends the process and keeps its data, `resume()` starts it again on the same port, and `stop()` is final.
 * With `onOutput`, the caller gets all that the server prints, as text.
 */
export async function startServer({
  name,
  account,
  setUp,
  serve,
  readyText,
  stopSignal,
  onOutput,
  startLimitMillis,
}) {
  const folder = mkdtempSync(join(tmpdir(), `tracehost-${name}-`));
  // In the C locale a server prints `readyText` in English.
  const options = { cwd: folder, env: { PATH: process.env.PATH, LC_ALL: 'C' }, ...account };
  let port;
  let server;
  let closed;
  const abandon = () => {
    server?.kill(stopSignal);
    removeFolder(folder);
  };
  const resume = () => {
    const [program, ...programArguments] = serve(folder, port);
    server = spawn(program, programArguments, { ...options, stdio: ['ignore', 'pipe', 'pipe'] });
    closed = new Promise((resolve) => server.on('close', resolve));
    if (onOutput)
      for (const stream of [server.stdout, server.stderr]) stream.setEncoding('utf8').on('data', onOutput);
    return untilReady(server, readyText, startLimitMillis);
  };
  const halt = async () => {
    server?.kill(stopSignal);
    await closed;
  };
  const stop = async () => {
    process.off('exit', abandon);
    await halt();
    removeFolder(folder);
  };
  process.on('exit', abandon);
  try {
    if (account) chownSync(folder, account.uid, account.gid);
    if (setUp) {
      const [program, ...programArguments] = setUp(folder);
      await run(program, programArguments, options);
    }
    port = await freePort();
    await resume();
    return { port, halt, resume, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}
