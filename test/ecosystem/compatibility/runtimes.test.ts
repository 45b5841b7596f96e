// The packed tarball on every runtime, bundled, and under the package checkers.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, inject, onTestFinished, test } from 'vitest';
import { nodeBinary } from '../../fixtures/prepare.mjs';
import { runCommand, scratch } from '../../support/child.ts';
import { startCollector } from '../../support/collector.ts';
import { attributeOf } from '../../support/decode.mjs';
import { eventually } from '../../support/eventually.ts';
import { BUN, DENO, ESBUILD, installed, QUIET } from '../../support/runtimes.ts';
import { treeOf } from '../../support/tracing.ts';

const { runtimes: cwd, tarball } = inject('staged');

const RUNTIMES = [
  ...[20, 22, 24, 26].map((major) => [`Node ${major}`, [nodeBinary(major)]]),
  ['Bun', BUN],
  ['Deno', DENO],
];

const TREE = [
  'A',
  '  A child',
  'B',
  '  B child',
  'outer',
  '  after restore',
  '  retired',
  'producer',
  '  consumer',
  'set',
];
const RESULT = { baggage: 'tenant=acme', canSetActiveSpan: true };

async function succeed(command, ...args) {
  const { code, stdout, stderr } = await runCommand(command, args, { cwd, env: QUIET });
  expect({ code, stderr }, stdout).toEqual({ code: 0, stderr: '' });
  return stdout;
}

async function expectSmoke(command, ending) {
  const collector = await startCollector();
  expect(JSON.parse(await succeed(...command, collector.url, ending))).toEqual(RESULT);
  expect(treeOf(collector.spans)).toEqual(TREE);
}

async function bundle(entry, outfile, ...flags) {
  await succeed(ESBUILD, entry, '--bundle', '--log-level=warning', `--outfile=${outfile}`, ...flags);
  return outfile;
}

describe.each(['flush', 'end', 'exit'])('when the program ends with %s', (ending) => {
  test.each([
    ...RUNTIMES.map(([name, command]) => [name, [...command, 'main.mjs']]),
    ...[20, 24].map((major) => [`a worker thread of Node ${major}`, [nodeBinary(major), 'thread.mjs']]),
  ])('the smoke suite passes on %s', (_name, command) => expectSmoke(command, ending));

  test.each(['mjs', 'cjs'])('it passes bundled and minified as .%s', async (extension) => {
    const format = `--format=${extension === 'mjs' ? 'esm' : 'cjs'}`;
    const flags = ['--minify', '--platform=node', format];
    await expectSmoke(
      [nodeBinary(20), await bundle('main.mjs', join(scratch(), `bundle.${extension}`), ...flags)],
      ending,
    );
  });
});

describe.each(['timer', 'rejection', 'microtask'])('at a crash in a %s', (place) => {
  test.each(RUNTIMES)(
    '%s delivers the failing trace, and dies as it does untraced',
    async (name, [command, ...flags]) => {
      const collector = await startCollector();
      const crash = (...url) =>
        runCommand(command, [...flags, 'crash.mjs', place, ...url], { cwd, env: QUIET });
      const [traced, untraced] = await Promise.all([crash(collector.url), crash()]);
      expect(collector.names().sort()).toEqual(['held', 'queued', 'root']);
      const root = collector.spans.find(({ name }) => name === 'root');
      // Bun gives no sign of an unhandled rejection but the exit status.
      const expected = name === 'Bun' && place === 'rejection' ? [undefined, 'exit'] : [2, 'crash'];
      expect([root.status.code, attributeOf(root, 'tracehost.interrupted')]).toEqual(expected);
      expect(untraced).toMatchObject({ code: 1, stderr: expect.stringContaining('the crash') });
      expect(traced).toEqual(untraced);
    },
  );
});

test('the smoke suite passes on workerd, request after request', async () => {
  const collector = await startCollector();
  const folder = scratch();
  await bundle('worker.mjs', join(folder, 'worker.js'), '--format=esm', '--external:node:*');
  writeFileSync(
    join(folder, 'config.capnp'),
    `using Workerd = import "/workerd/workerd.capnp";
    const config :Workerd.Config = (
      services = [
        (name = "main", worker = (
          modules = [(name = "worker.js", esModule = embed "worker.js")],
          compatibilityDate = "2026-01-01", compatibilityFlags = ["nodejs_compat"], globalOutbound = "collector")),
        (name = "collector", external = (address = "${new URL(collector.origin).host}", http = ())),
      ],
      sockets = [(name = "http", address = "127.0.0.1:0", http = (), service = "main")],
    );`,
  );
  const child = spawn(
    installed('@cloudflare/workerd-linux-64/bin/workerd'),
    ['serve', 'config.capnp', '--control-fd=3'],
    { cwd: folder, stdio: ['ignore', 'ignore', 'pipe', 'pipe'] },
  );
  onTestFinished(() => void child.kill('SIGKILL'));
  let stderr = '';
  child.stderr.on('data', (chunk) => {
    stderr += chunk;
  });
  const [event] = await Promise.race([
    once(child.stdio[3], 'data'),
    once(child, 'close').then(() => Promise.reject(new Error(stderr))),
  ]);
  for (let request = 0; request < 3; request++) {
    const response = await fetch(`http://127.0.0.1:${JSON.parse(event).port}`);
    expect(await response.text(), stderr).toBe(JSON.stringify({ ...RESULT, canSetActiveSpan: false }));
    await eventually(() => expect(treeOf(collector.spans), stderr).toEqual(TREE));
    collector.spans.length = 0;
  }
});

test('for an edge runtime, importing only the helpers bundles no exporter', async () => {
  const folder = scratch();
  const bundled = async (names) => {
    writeFileSync(join(cwd, 'entry.mjs'), `export { ${names} } from 'tracehost';`);
    return readFileSync(
      await bundle(
        'entry.mjs',
        join(folder, 'out.mjs'),
        '--format=esm',
        '--external:node:*',
        '--external:@opentelemetry/api',
      ),
      'utf8',
    );
  };
  const exporters = /\w+Exporter = class|ExportQueue = class|x-protobuf/g;
  expect(
    (
      await bundled(
        'startActiveSpan, withSpan, useSpan, traced, bind, keepOpen, getActiveSpan, inject, extract, forceFlush',
      )
    ).match(exporters),
  ).toBeNull();
  expect((await bundled('WaterfallExporter')).match(exporters)).toEqual(['WaterfallExporter = class']);
});

test('publint passes', async () => {
  expect(
    await succeed(process.execPath, installed('publint/src/cli.js'), 'run', tarball, '--strict'),
  ).toContain('All good');
});

test('attw passes', async () => {
  expect(
    await succeed(
      process.execPath,
      installed('@arethetypeswrong/cli/dist/index.js'),
      tarball,
      '--no-definitely-typed',
    ),
  ).toContain('No problems found');
});
