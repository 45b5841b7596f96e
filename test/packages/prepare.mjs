// The folders here hold what is too heavy for the root install. Each has its own lock file.
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('../..', import.meta.url));

export const folderOf = (name) => join(root, 'test/packages', name);
export const nodeBinary = (major) => join(folderOf('nodes'), `node_modules/node${major}/bin/node`);

/** The two lines of official packages, each with the Node that it is tested and measured on. */
export const LINES = [
  { name: 'otel2', node: 20 },
  { name: 'otel3', node: 24 },
];

/** Installs a folder's packages, unless its lock file has been installed already. */
export function install(name) {
  const cwd = folderOf(name);
  const lock = readFileSync(join(cwd, 'package-lock.json'), 'utf8');
  const stamp = join(cwd, 'node_modules/.installed-lock');
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === lock) return;
  execFileSync('npm', ['ci', '--ignore-scripts', '--no-bin-links', '--no-audit', '--loglevel=error'], {
    cwd,
    stdio: 'inherit',
  });
  writeFileSync(stamp, lock);
}

/** Packs the current build, and returns the tarball's path. */
export function pack() {
  const folder = join(root, '.tmp');
  mkdirSync(folder, { recursive: true });
  const output = execFileSync('npm', ['pack', '--ignore-scripts', '--silent', '--pack-destination', folder], {
    cwd: root,
    encoding: 'utf8',
  });
  return join(folder, output.trim().split('\n').at(-1));
}

/** Unpacks `tarball` among a folder's packages, and copies `programs` to where they resolve them. Returns that place. */
export function stage(name, tarball, programs) {
  install(name);
  const unpacked = join(folderOf(name), 'node_modules/tracehost');
  const staged = join(folderOf(name), '.tmp');
  for (const folder of [unpacked, staged]) rmSync(folder, { recursive: true, force: true });
  mkdirSync(unpacked);
  execFileSync('tar', ['-xzf', tarball, '-C', unpacked, '--strip-components=1']);
  cpSync(join(root, programs), staged, { recursive: true });
  return staged;
}
