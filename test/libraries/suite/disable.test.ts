// What `instrument()` returns: its report of the library, and `disable()`.
import { describe, expect, test } from 'vitest';
import { treeOf } from '../../support/tracing.ts';
import { COPIES, node, play } from './play.ts';
import { spansIn } from './spans.ts';

for (const copy of COPIES)
  describe(copy.title, () => {
    const played = () => play(copy, node(copy.minimumNode, 'disable.cjs'));

    test('libraries() reports its version, and whether a late instrument() traces it', async () => {
      const { rows } = (await played()).output;
      expect(rows, 'the result of libraries()').toBeDefined();
      expect(rows.filter((row) => row.name === copy.name && row.package === copy.packageName)).toMatchObject([
        { version: copy.version, state: copy.expected.mustLoadAfterUs ? 'unsupported' : 'traced' },
      ]);
    });

    if (!copy.expected.disabling) return;
    const { wrapped, subscribed, underWay } = copy.expected.disabling;

    test('disable() leaves the wrappers in place, and the channels without subscribers', async () => {
      const { enabled, disabled } = (await played()).output;
      expect(enabled).toEqual({ wrapped, subscribed });
      expect(disabled).toEqual({ wrapped, subscribed: [] });
    });

    test('operations under way at disable() end their spans', async () => {
      const spans = spansIn((await played()).spans, 'under way');
      expect(treeOf(spans)).toEqual(underWay);
      expect(spans.filter(({ attributes }) => 'tracehost.interrupted' in attributes)).toEqual([]);
    });

    test('operations after disable() have no spans', async () => {
      expect(spansIn((await played()).spans, 'afterwards')).toEqual([]);
    });
  });
