// A web framework rests on Node's HTTP, which differs among versions. So it meets each Node in each format: here are
// the pairs that operations.test.ts and setups.test.ts leave out.
import { describe, test } from 'vitest';
import { checkRequests } from './framework-checks.ts';
import { COPIES, node, play, playBundleOf, playUntraced, withAuto } from './play.ts';

const FORMATS = {
  'ES modules': {
    majors: (copy) => (copy.testsEngine ? [20, 24] : [copy.minimumNode]),
    traced: (copy, major) => play(copy, node(major, '--import', 'tracehost/auto', 'main.mjs')),
  },
  CommonJS: {
    majors: (copy) => (copy.testsEngine ? [22, 26] : []),
    traced: (copy, major) => play(copy, withAuto(major, 'main.cjs')),
  },
  'a minified bundle that imports tracehost last': {
    majors: ({ everySetup, testsEngine, major, expected }) =>
      everySetup && !expected.notIn?.bundle && !expected.needsModules
        ? testsEngine
          ? [20, 24]
          : [major]
        : [],
    traced: (copy, major) => playBundleOf('to-bundle-last.mjs', copy, major),
  },
};

for (const copy of COPIES)
  describe(copy.title, () => {
    if (!copy.expected.requests) return void test.skip('is no web framework');
    const untraced = () => playUntraced(copy);
    for (const [format, { majors, traced }] of Object.entries(FORMATS))
      for (const major of majors(copy).filter((one) => one >= copy.minimumNode))
        describe(`as ${format} on Node ${major}`, () =>
          checkRequests(copy, () => traced(copy, major), untraced));
  });
