// The package as users get it, in a folder outside the checkout.
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, onTestFinished, test } from 'vitest';
import { root, runCommand } from '../support/child.ts';

async function succeed(command, args, cwd, env = {}) {
  const { code, stdout, stderr } = await runCommand(command, args, { cwd, env });
  expect(code, stderr + stdout).toBe(0);
  return stdout;
}

const USE = `
  const exporter = new tracehost.InMemorySpanExporter();
  new tracehost.BasicTracerProvider({ spanProcessors: [new tracehost.SimpleSpanProcessor(exporter)] }).register();
  tracehost.startActiveSpan('outer', () => tracehost.startActiveSpan('inner', () => {}));
  console.log(exporter.getFinishedSpans().map((span) => span.name + !span.parentSpanContext).join(), typeof otlp.OTLPTraceExporter);`;

/** From a copy without scripts: npm 10 would rebuild `dist` under the other tests, whatever it is told. */
async function fromTarball(folder) {
  const { scripts: _scripts, ...manifest } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
  const copy = join(folder, 'copy');
  cpSync(join(root, 'dist'), join(copy, 'dist'), { recursive: true });
  writeFileSync(join(copy, 'package.json'), JSON.stringify(manifest));
  return join(copy, (await succeed('npm', ['pack', '--silent'], copy)).trim());
}

/** A repository of the files as they are now, so that uncommitted work is tested too. */
async function fromGit(folder) {
  const repository = join(folder, 'repository');
  for (const file of [
    'src',
    'tools',
    'package.json',
    'package-lock.json',
    'tsconfig.json',
    'rolldown.config.js',
    'rollup.config.js',
    '.gitignore',
  ]) {
    cpSync(join(root, file), join(repository, file), { recursive: true });
  }
  const git = (...args) =>
    succeed(
      'git',
      [
        '-c',
        'user.name=test',
        '-c',
        'user.email=test@example.invalid',
        '-c',
        'commit.gpgsign=false',
        ...args,
      ],
      repository,
    );
  await git('init', '--quiet');
  await git('add', '.');
  await git('commit', '--quiet', '--message', 'Test');
  return `git+${pathToFileURL(repository)}`;
}

/** Each entry point loads in both ways, and has types in both. */
async function expectEveryEntry(app) {
  const { exports } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
  const names = Object.keys(exports)
    .filter((path) => path !== './package.json')
    .map((path) => `tracehost${path.slice(1)}`);
  const imports = names.map((name, index) => `import * as entry${index} from '${name}';`).join('\n');
  writeFileSync(join(app, 'all.mjs'), imports);
  writeFileSync(join(app, 'all.cjs'), names.map((name) => `require('${name}');`).join('\n'));
  for (const file of ['all.mjs', 'all.cjs'])
    await succeed(process.execPath, [file], app, { OTEL_TRACES_EXPORTER: 'none' });
  for (const file of ['typed.mts', 'typed.cts']) writeFileSync(join(app, file), imports);
  const flags = '--strict --noEmit --module nodenext --target es2022 --types node --typeRoots'.split(' ');
  const tsc = join(root, 'node_modules/typescript/bin/tsc');
  await succeed(
    process.execPath,
    [tsc, ...flags, join(root, 'node_modules/@types'), 'typed.mts', 'typed.cts'],
    app,
  );
}

test.each([
  ['npm pack', fromTarball],
  ['a git+file URL', fromGit],
])(
  'installed from %s, it runs through import and require, with two dependencies',
  async (_name, source) => {
    const folder = mkdtempSync(join(tmpdir(), 'tracehost-install-'));
    onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
    const app = join(folder, 'app');
    mkdirSync(app);
    writeFileSync(join(app, 'package.json'), '{}');
    writeFileSync(
      join(app, 'use.mjs'),
      `import * as tracehost from 'tracehost'; import * as otlp from 'tracehost/otlp'; ${USE}`,
    );
    writeFileSync(
      join(app, 'use.cjs'),
      `const tracehost = require('tracehost'), otlp = require('tracehost/otlp'); ${USE}`,
    );
    await succeed('npm', ['install', '--prefer-offline', '--no-audit', await source(folder)], app);
    for (const file of ['use.mjs', 'use.cjs'])
      expect(await succeed(process.execPath, [file], app)).toBe('innerfalse,outertrue function\n');
    await expectEveryEntry(app);
    const { packages } = JSON.parse(readFileSync(join(app, 'package-lock.json'), 'utf8'));
    expect(Object.keys(packages).slice(1)).toEqual(
      ['@opentelemetry/api', 'tracehost', 'tslib'].map((name) => `node_modules/${name}`),
    );
  },
  180_000,
);
