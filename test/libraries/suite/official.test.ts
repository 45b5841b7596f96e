// Beside the official instrumentations, and against them on the same traffic.
import { describe, expect, test } from 'vitest';
import { checkRequestsBesideOfficial } from './framework-checks.ts';
import { COPIES, node, play } from './play.ts';
import { spansIn, treesOf } from './spans.ts';

const ORDERS = [
  ['theirs', 'ours'],
  ['ours', 'theirs'],
];

const scopeOf = (span) => span.scope.name;
const sideOf = (differences, side) =>
  Object.fromEntries(Object.entries(differences).map(([key, values]) => [key, values[side]]));

const spansWith = async (copy, ...steps) =>
  (await play(copy, node(copy.major, 'in-order.cjs', ...steps, '--no-requests'))).spans;

function checkBeside(copy, sdk, order) {
  const { official, trees } = copy.expected;
  const played = () => spansWith(copy, sdk, ...order);
  const ours = (spans) => spans.filter((span) => scopeOf(span) === `tracehost/${copy.name}`);

  if (official.silencesUsOnOfficialSdk && sdk === 'official-sdk')
    return test('there are no spans of ours, since the SDK does not tell that the other is idle', async () => {
      const spans = await played();
      expect(Object.keys(treesOf(spans)).sort()).toEqual(Object.keys(trees).sort());
      expect(ours(spans)).toEqual([]);
    });

  if (official.idle)
    return test('our spans stay, since the other makes none', async () => {
      expect(treesOf(await played())).toEqual({ ...trees, ...official.changes });
    });

  test('there are only the official spans', async () => {
    const spans = await played();
    expect(ours(spans)).toEqual([]);
    expect(spansIn(spans, official.scenario).map(scopeOf)).toEqual(
      Array(official.spanCount ?? 1).fill(official.scope),
    );
  });

  for (const [scenario, name] of Object.entries(official.keeps ?? {}))
    test(`the official span ${name} stays in its caller's trace`, async () => {
      expect(spansIn(await played(), scenario).map((span) => span.name)).toContain(name);
    });
}

function checkAgainst(copy) {
  const { compared = {}, comparedKeys = [] } = copy.expected.official;
  for (const [scenario, differences] of Object.entries(compared))
    test(`for "${scenario}" we have each official attribute, but for the known differences`, async () => {
      const runs = await Promise.all(['ours', 'theirs'].map((side) => spansWith(copy, 'our-sdk', side)));
      const [ours, theirs] = runs.map((spans) => spansIn(spans, scenario)[0].attributes);
      expect(Object.keys(theirs)).toEqual(expect.arrayContaining(comparedKeys));
      expect(theirs).toMatchObject(sideOf(differences, 'theirs'));
      const oursOfTheirKeys = Object.fromEntries(Object.keys(theirs).map((key) => [key, ours[key]]));
      expect(oursOfTheirKeys).toEqual({ ...theirs, ...sideOf(differences, 'ours') });
    });
}

for (const copy of COPIES)
  describe(copy.title, () => {
    if (!copy.expected.official) return void test.skip('has no official instrumentation');
    // Which of the two gives way is up to the engine, and the newest version shows that the wrappers stack either way.
    const orders = copy.isNewest || copy.playsAll ? ORDERS : ORDERS.slice(0, 1);
    if (copy.expected.requests) return checkRequestsBesideOfficial(copy, orders);
    const meetsBothSdks = copy.isNewest && (copy.playsAll || copy.expected.official.silencesUsOnOfficialSdk);
    for (const sdk of meetsBothSdks ? ['our-sdk', 'official-sdk'] : ['our-sdk'])
      for (const order of orders)
        describe(`on ${sdk}, with ${order.join(' registered before ')}`, () =>
          void checkBeside(copy, sdk, order));
    if (copy.isNewest) checkAgainst(copy);
  });
