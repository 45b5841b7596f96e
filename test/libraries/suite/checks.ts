// What must hold of a run of a library's scenarios and requests, however it was loaded.
import { expect, test } from 'vitest';
import { checkRequests } from './framework-checks.ts';
import { expectedUnder, orphansOf, treesOf, underRequests } from './spans.ts';

const SECRET = 'hunter2';

/** `played` gives the run's spans and output. */
export function checkSpansAreSound(played) {
  test('no span holds the secret that the queries, values and errors held', async () => {
    const { spans } = await played();
    expect(spans.filter((span) => JSON.stringify(span).includes(SECRET))).toEqual([]);
  });

  test('each span ends once, and before the process does', async () => {
    const { spans } = await played();
    expect(new Set(spans.map(({ spanId }) => spanId)).size).toBe(spans.length);
    expect(spans.filter(({ attributes }) => 'tracehost.interrupted' in attributes)).toEqual([]);
  });
}

export function checkRun(copy, traced, untraced, setup?) {
  if (copy.expected.requests) return checkRequests(copy, traced, untraced, setup);
  const { trees, routes = {}, quotesSecret, outsideTraces = [] } = copy.expected;

  test("operations are spans under their callers'", async () => {
    expect(treesOf((await traced()).spans)).toEqual(trees);
  });

  for (const route of Object.keys(routes))
    test.each([
      ['before the connection is ready', 'early'],
      ['once it is ready', 'ready'],
    ])(`each of 50 concurrent requests to ${route} has its own spans, %s`, async (_, wave) => {
      const { spans, output } = await traced();
      expect(output.connections).toBe(50);
      expect(underRequests(spans, route, wave)).toEqual(expectedUnder(copy, route, wave));
    });

  test('the app gets the results and errors that it gets untraced', async () => {
    const { output } = await traced();
    expect(output).toEqual((await untraced()).output);
    expect(Object.keys(output.results).sort()).toEqual(Object.keys(trees).sort());
    expect(output.routes.toSorted()).toEqual(Object.keys(routes).sort());
    if (quotesSecret) expect(JSON.stringify(output.results[quotesSecret])).toContain(SECRET);
  });

  checkSpansAreSound(traced);

  test('handshakes make no spans', async () => {
    expect(orphansOf((await traced()).spans)).toEqual(outsideTraces.toSorted());
  });
}
