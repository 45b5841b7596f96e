// The newest version of each library, in the other ways of loading tracehost and on the other runtimes.
import { describe, expect, test } from 'vitest';
import { BUN, DENO } from '../../support/runtimes.ts';
import { checkRun } from './checks.ts';
import { COPIES, node, play, playBundle, playUntraced, withAuto } from './play.ts';
import { expectedUnder, treesOf, underRequests } from './spans.ts';

const esModules = (major) => ({
  name: `ES modules on Node ${major}`,
  major,
  traced: (copy) => play(copy, node(major, '--import', 'tracehost/auto', 'main.mjs')),
});

/** operations.test.ts has CommonJS on Node 24. */
const SETUPS = {
  commonjs: {
    name: 'CommonJS on Node 20',
    major: 20,
    traced: (copy) => play(copy, withAuto(20, 'main.cjs')),
  },
  esm22: esModules(22),
  esm26: esModules(26),
  bundle: { name: 'a minified bundle', traced: (copy) => playBundle(copy, copy.minimumNode) },
  librariesFirst: {
    name: 'the library imported before tracehost',
    traced: (copy) => play(copy, node(Math.max(22, copy.minimumNode), 'library-first.mjs')),
  },
  officialSdk: {
    name: 'the official SDK',
    traced: (copy) => play(copy, node(copy.major, 'in-order.cjs', 'official-sdk', 'ours')),
  },
  bun: {
    name: 'Bun',
    traced: (copy) => play(copy, [...BUN, '--preload', 'tracehost/auto', 'main.mjs']),
    untraced: (copy) => play(copy, [...BUN, 'main.mjs']),
  },
  deno: { name: 'Deno', traced: (copy) => play(copy, [...DENO, '--allow-sys', 'library-first.mjs']) },
};

/** These reach another build of the library, and its `fromModule`. */
const OF_EACH_LIBRARY = ['esm26', 'bundle'];

for (const copy of COPIES)
  describe(copy.title, () => {
    if (!copy.everySetup) return void test.skip('plays in one set-up only');
    const { notIn = {}, withoutModules } = copy.expected;

    for (const [key, setup] of Object.entries(SETUPS)) {
      if (!copy.testsEngine && !OF_EACH_LIBRARY.includes(key)) continue;
      const { name, major = copy.minimumNode, traced, untraced = playUntraced } = setup;
      if (key in notIn) test.skip(`with ${name}: ${notIn[key]}`);
      else if (major >= copy.minimumNode)
        describe(`with ${name}`, () =>
          checkRun(
            copy,
            () => traced(copy),
            () => untraced(copy),
            key,
          ));
    }

    if (withoutModules)
      test('a bundle without modules has the spans of the channels, or a warning that names the plugin', async () => {
        const { spans } = await playBundle(copy, copy.major, '--no-modules');
        expect(treesOf(spans)).toMatchObject(withoutModules.trees ?? {});
        for (const route of withoutModules.routes ?? [])
          expect(underRequests(spans, route, 'ready')).toEqual(expectedUnder(copy, route, 'ready'));
      });
  });
