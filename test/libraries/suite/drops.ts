// For a library whose `programs/drops.cjs` starts operations and lets go of them.
import { expect, test } from 'vitest';
import { node, play } from './play.ts';
import { spansIn, treesOf } from './spans.ts';

/** With `channel`, the spans are those of the app's own `traceChannel`, named by their events' `type`. */
export function checkDropsEnd(copy, trees, channel?: string) {
  test(`what the app drops ends once it is collected${channel ? ', under traceChannel()' : ''}`, async () => {
    const command = node(copy.major, '--expose-gc', 'dropped.cjs', ...(channel ? [channel] : []));
    const { spans } = await play(copy, command);
    expect(treesOf(spans)).toEqual(trees);
    const dropped = Object.keys(trees).flatMap((name) => spansIn(spans, name));
    expect(dropped.filter(({ attributes }) => 'tracehost.interrupted' in attributes)).toEqual([]);
  });
}
