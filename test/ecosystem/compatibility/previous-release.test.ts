// The previous release: beside this one, as when a dependency pins it, and the steps that upgrade from it.
import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, beforeAll, describe, expect, inject, test } from 'vitest';
import { installPackages } from '../../fixtures/packages.mjs';
import { folderOf, install } from '../../fixtures/prepare.mjs';
import { root, runCommand, startCommand } from '../../support/child.ts';
import { startCollector } from '../../support/collector.ts';
import { treeOf } from '../../support/tracing.ts';
import { STEPS } from './upgrade-steps.ts';

const PREVIOUS_RELEASE = 'db94b0e';

const folder = mkdtempSync(join(tmpdir(), 'tracehost-releases-'));
const cwd = join(folder, 'app');
afterAll(() => rmSync(folder, { recursive: true, force: true }));

beforeAll(() => {
  mkdirSync(cwd);
  // In a shallow clone this fails: run `git fetch --unshallow`.
  const commit = execFileSync('git', ['rev-parse', '--verify', `${PREVIOUS_RELEASE}^{commit}`], {
    cwd: root,
    encoding: 'utf8',
  }).trim();
  const dependencies = {
    current: `file:${inject('staged').tarball}`,
    previous: `git+${pathToFileURL(resolve(root))}#${commit}`,
  };
  writeFileSync(join(cwd, 'package.json'), JSON.stringify({ dependencies }));
  execFileSync('npm', ['install', '--prefer-offline', '--no-audit', '--loglevel=error'], { cwd });
}, 360_000);

/** Gives each release a provider that exports to `urls[name]`, and only when the process ends. */
const setUp = (names, urls) => `
  const releases = {};
  for (const name of ${JSON.stringify(names)}) {
    const core = await import(name);
    const { OTLPTraceExporter } = await import(name + '/otlp');
    const exporter = new OTLPTraceExporter({ url: ${JSON.stringify(urls)}[name] });
    const processor = new core.BatchSpanProcessor(exporter, { scheduledDelayMillis: 600_000 });
    const provider = new core.BasicTracerProvider({ spanProcessors: [processor] });
    releases[name] = { core, provider, host: new core.TraceHost({ provider }) };
  }
  const [first, second] = Object.values(releases);`;

const script = (source) => ['--input-type=module', '--eval', source];

describe.each([
  ['previous', 'current'],
  ['current', 'previous'],
])('with the %s release loaded before the %s one', (...names) => {
  async function prepare() {
    const collectors = [await startCollector(), await startCollector()];
    const urls = Object.fromEntries(names.map((name, index) => [name, collectors[index].url]));
    return { collectors, preamble: setUp(names, urls) };
  }

  test('each sees the active span of the other, and makes it the parent', async () => {
    const { collectors, preamble } = await prepare();
    const program = `${preamble}
      first.provider.register();
      const seen = [];
      await first.host.startActiveSpan('outer', async () => {
        await new Promise(setImmediate);
        seen.push(second.core.getActiveSpan().name);
        await second.host.startActiveSpan('middle', async () => {
          await new Promise(setImmediate);
          seen.push(first.core.getActiveSpan().name);
          first.host.startActiveSpan('inner', () => {});
        });
        seen.push(second.core.getActiveSpan().name);
      });
      console.log(seen.join());`;
    expect(await runCommand(process.execPath, script(program), { cwd })).toMatchObject({
      code: 0,
      stdout: 'outer,middle,outer\n',
      stderr: '',
    });
    expect(collectors.map(({ names }) => names().sort())).toEqual([['inner', 'outer'], ['middle']]);
    expect(treeOf(collectors.flatMap(({ spans }) => spans))).toEqual(['outer', '  middle', '    inner']);
  });

  const END_SPANS = "first.host.startSpan('first').end(); second.host.startSpan('second').end();";

  test('each delivers its spans at process.exit()', async () => {
    const { collectors, preamble } = await prepare();
    const program = `${preamble} ${END_SPANS} process.exit(3);`;
    expect(await runCommand(process.execPath, script(program), { cwd })).toMatchObject({
      code: 3,
      stderr: '',
    });
    expect(collectors.map(({ names }) => names())).toEqual([['first'], ['second']]);
  });

  test('each delivers its spans at SIGTERM, which still ends the process', async () => {
    const { collectors, preamble } = await prepare();
    const program = `${preamble}
      for (const { provider } of [first, second]) provider.register({ signals: ['SIGTERM'] });
      ${END_SPANS}
      setTimeout(() => {}, 20_000);
      console.log('ready');`;
    const { child, printed, done } = startCommand(process.execPath, script(program), { cwd });
    await printed(/ready/);
    child.kill('SIGTERM');
    expect(await done).toMatchObject({ code: null, signal: 'SIGTERM' });
    expect(collectors.map(({ names }) => names())).toEqual([['first'], ['second']]);
  });
});

describe('the upgrade steps', () => {
  beforeAll(() => {
    const redis = join(root, 'test/libraries/redis/4.7.1');
    install('bundlers');
    installPackages(redis);
    const borrowed = {
      [folderOf('bundlers')]: ['esbuild', 'express', '@rollup'],
      [folderOf('app2')]: ['@opentelemetry/sdk-node'],
      [redis]: ['redis'],
      [root]: ['rollup'],
    };
    for (const [from, packages] of Object.entries(borrowed))
      for (const name of packages) link(join(from, 'node_modules', name), join(cwd, 'node_modules', name));
  }, 360_000);

  function link(target, path) {
    mkdirSync(dirname(path), { recursive: true });
    symlinkSync(target, path);
  }

  const buildScript = ({ bundle, rollup }, file) =>
    bundle
      ? `import { builtinModules } from 'node:module';
        import { build } from 'esbuild';
        import { esbuildPlugin } from 'tracehost/bundler';
        const builtins = ['node:*', ...builtinModules];
        await build({ entryPoints: ['app.mjs'], outfile: '${file}', bundle: true, format: 'cjs', ...${bundle} });`
      : `import { rollup } from 'rollup';
        import commonjs from '@rollup/plugin-commonjs';
        import { nodeResolve } from '@rollup/plugin-node-resolve';
        const built = await rollup({ input: 'app.mjs', external: ['@opentelemetry/api'], plugins: ${rollup} });
        await built.write({ file: '${file}', format: 'cjs', inlineDynamicImports: true });`;

  async function runOn(release, program) {
    const { app, tracing = "import 'tracehost/auto';", bundle, rollup, env } = program;
    const here = mkdtempSync(join(cwd, `${release}-`));
    link(join(cwd, 'node_modules', release), join(here, 'node_modules/tracehost'));
    writeFileSync(join(here, 'app.mjs'), app);
    writeFileSync(join(here, 'tracing.mjs'), tracing);
    const file = bundle?.includes("'esm'") ? 'bundle.mjs' : 'bundle.cjs';
    if (bundle ?? rollup)
      await runCommand(process.execPath, script(buildScript(program, file)), { cwd: here });
    const { url, spans } = await startCollector();
    const args = (bundle ?? rollup) ? [file] : ['--import', './tracing.mjs', 'app.mjs'];
    const variables = { ...env, OTEL_EXPORTER_OTLP_ENDPOINT: new URL(url).origin };
    return program.look({
      ...(await runCommand(process.execPath, args, { cwd: here, env: variables })),
      spans,
    });
  }

  test('are those of the changelog', () => {
    const rows = readFileSync(join(root, 'CHANGELOG.md'), 'utf8').matchAll(/^\| \*\*(.*?)\*\*/gm);
    expect([...rows].map(([, words]) => words)).toEqual(Object.keys(STEPS));
  });

  test.each(Object.entries(STEPS))(
    '%s: the step is needed, and brings the former result back',
    async (_, program) => {
      expect(await runOn('previous', program)).toEqual(program.expected);
      expect(await runOn('current', program)).not.toEqual(program.expected);
      expect(await runOn('current', { ...program, ...program.step })).toEqual(program.expected);
    },
    120_000,
  );
});
