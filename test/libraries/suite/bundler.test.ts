// With a plugin of `tracehost/bundler`, a minified bundle has the unbundled app's spans, away from any `node_modules`.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { folderOf } from '../../fixtures/prepare.mjs';
import { runCommand } from '../../support/child.ts';
import { checkRun } from './checks.ts';
import { COPIES, node, play, playUntraced, shared } from './play.ts';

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
