// With a plugin of `tracehost/bundler`, a minified bundle has the unbundled app's spans, away from any `node_modules`.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { folderOf } from '../../fixtures/prepare.mjs';
import { runCommand } from '../../support/child.ts';
import { ESBUILD } from '../../support/runtimes.ts';
import { checkRun } from './checks.ts';
import { COPIES, needsPlugin, node, play, playUntraced, run, shared, withoutPluginAdvice } from './play.ts';

/** Rollup and Vite are slow, and share Rolldown's plugin. These have CommonJS, ES seams, and a `module` build. */
const WITH_EVERY_BUNDLER = ['pg@8.23.1', 'postgres@3.4.11', 'graphql@16.15.0'];

async function playBundled(copy, bundler) {
  const cwd = mkdtempSync(join(tmpdir(), 'tracehost-bundle-'));
  try {
    const args = [
      join(folderOf('bundlers'), 'bundle.mjs'),
      bundler,
      'to-bundle-with-plugin.mjs',
      join(cwd, `${bundler}.cjs`),
    ];
    const built = await runCommand(process.execPath, [...args, ...(copy.expected.external ?? [])], {
      cwd: copy.staged,
      env: { KEEP_NAMES: String(copy.expected.needsClassNames) },
    });
    expect(built, built.stderr).toMatchObject({ code: 0 });
    // Node keeps quiet about a deprecated call only while that is in `node_modules`.
    return await play(copy, node(copy.major, '--disable-warning=DEP0169', `${bundler}.cjs`), { cwd });
  } finally {
    rmSync(cwd, { recursive: true });
  }
}

/** A library may require packages that are not installed, for features that it can do without. */
async function bundleUnused(copy, outfile, external = []) {
  const flags = ['--bundle', '--minify', '--platform=node', '--log-limit=0', `--outfile=${outfile}`];
  const built = await runCommand(ESBUILD, ['to-bundle-unused.mjs', ...flags, ...external], {
    cwd: copy.staged,
  });
  const missing = [...built.stderr.matchAll(/Could not resolve "(.+)"/g)].map(
    ([, name]) => `--external:${name}`,
  );
  if (missing.length > 0 && external.length === 0) await bundleUnused(copy, outfile, missing);
  else expect(built, built.stderr).toMatchObject({ code: 0 });
}

for (const copy of COPIES.filter(
  ({ isOldest, isNewest, name }) => (isOldest || isNewest) && needsPlugin(name),
))
  test(`${copy.title} in a minified bundle without the plugin is warned of, if its spans are missing`, async () => {
    const cwd = mkdtempSync(join(tmpdir(), 'tracehost-bundle-'));
    onTestFinished(() => rmSync(cwd, { recursive: true }));
    await bundleUnused(copy, join(cwd, 'app.cjs'));
    const result = await run(copy, node(copy.major, 'app.cjs'), { cwd });
    expect(withoutPluginAdvice(copy, result, true)).toMatchObject({ code: 0, stderr: '' });
  });

for (const copy of COPIES)
  describe(copy.title, () => {
    const { plugin: whyNot } = copy.expected.notIn ?? {};
    if (whyNot || !copy.everySetup) return void test.skip(whyNot ?? 'plays in one set-up only');
    for (const bundler of [
      'esbuild',
      ...(copy.testsEngine ? ['Rolldown'] : []),
      ...(WITH_EVERY_BUNDLER.includes(copy.title) ? ['Rollup', 'Vite'] : []),
    ])
      describe(`bundled by ${bundler}`, () =>
        checkRun(
          copy,
          () => shared(copy, bundler, () => playBundled(copy, bundler)),
          () => playUntraced(copy),
          'plugin',
        ));
  });
