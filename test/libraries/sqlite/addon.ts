// Before 13, better-sqlite3 downloads or builds its addon in an install script, which our installations do not run.
import { execFile } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { promisify } from 'node:util';
import { nodeBinary } from '../../fixtures/prepare.mjs';

const CACHE = resolve(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'tracehost/addons');

/** The addon for Node 20, compiled once and without optimizing. Undefined for a package that brings its own. */
export async function compiledAddon(root) {
  if (existsSync(join(root, 'prebuilds'))) return undefined;
  const { version } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
  const addon = join(CACHE, `better-sqlite3-${version}-node20-${process.arch}.node`);
  if (existsSync(addon)) return addon;
  mkdirSync(CACHE, { recursive: true });
  const cwd = mkdtempSync(`${addon}.`);
  const compile = (compiler, ...args) =>
    promisify(execFile)(compiler, ['-w', '-fPIC', '-DNDEBUG', ...args], { cwd });
  const sqlite = join(root, 'deps/sqlite3');
  const headers = [sqlite, join(nodeBinary(20), '../../include/node'), join(nodeBinary(20), '../../include')];
  try {
    await compile(
      'gcc',
      '-DSQLITE_ENABLE_COLUMN_METADATA',
      '-DSQLITE_DQS=0',
      '-c',
      join(sqlite, 'sqlite3.c'),
    );
    const sources = [join(root, 'src/better_sqlite3.cpp'), 'sqlite3.o'];
    await compile(
      'g++',
      '-std=c++17',
      '-shared',
      '-Wl,-Bsymbolic',
      ...headers.map((one) => `-I${one}`),
      ...sources,
    );
    renameSync(join(cwd, 'a.out'), addon);
  } finally {
    rmSync(cwd, { recursive: true });
  }
  return addon;
}
