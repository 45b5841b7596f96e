// An app's mistakes end it as they do untraced.
import { describe, expect, test } from 'vitest';
import { COPIES, node, run, shared, withAuto } from './play.ts';

async function outcomeOf(copy, command) {
  const { code, stdout, stderr } = await run(copy, command);
  // The rest of a crash's report is its stack, which has our frames in it.
  return { code, stdout, error: /^\w*[eE]rror\b.*/m.exec(stderr)?.[0] ?? stderr };
}

async function outcomes(copy, major, mishap, text) {
  const [untraced, traced] = await Promise.all([
    shared(copy, `mishap ${mishap}`, () => outcomeOf(copy, node(copy.major, 'mishap.cjs', mishap))),
    outcomeOf(copy, withAuto(major, 'mishap.cjs', mishap)),
  ]);
  expect(untraced).toMatchObject({ code: 1, error: expect.stringContaining(text) });
  return { untraced, traced };
}

/** A library's oldest version already meets the oldest Node, unless it is the only one. */
const meetsBothNodes = (copy) => copy.isNewest && (copy.playsAll || copy.isOldest);

for (const copy of COPIES)
  for (const major of new Set([copy.major, ...(meetsBothNodes(copy) ? [copy.minimumNode] : [])]))
    describe(`${copy.title} on Node ${major}`, () => {
      const { mishaps } = copy.expected;
      if (!mishaps) test.skip('has no mistake that crashes an app');

      for (const [mishap, text] of Object.entries(mishaps ?? {}))
        test(`${mishap} crashes the app as it does untraced`, async () => {
          const { untraced, traced } = await outcomes(copy, major, mishap, text);
          expect(traced).toEqual(untraced);
        });
    });
