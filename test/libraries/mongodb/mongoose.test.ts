// Each version's folder has a Mongoose with a copy of the driver of its own: 6 with 4.1, 7 with 5.9, and 9 with 7.9.
import { describe, expect, test } from 'vitest';
import { checkSpansAreSound } from '../suite/checks.ts';
import { copiesOf, play, withAuto } from '../suite/play.ts';
import { orphansOf, treesOf } from '../suite/spans.ts';

for (const copy of copiesOf('mongodb'))
  describe(`beside ${copy.title}`, () => {
    const env = { TRACEHOST_REQUIRE_PARENT: 'true' };
    const played = () => play(copy, withAuto(copy.major, 'mongoose.cjs'), { env });

    test("Mongoose's queries are under their callers, though they waited for another to connect", async () => {
      const { spans, output } = await played();
      const buffered = Array.from({ length: 10 }, (_, number) => [
        `buffered ${number}`,
        ['between', 'find orders', 'insert orders'],
      ]);
      expect(treesOf(spans)).toEqual({
        ...Object.fromEntries(buffered),
        'buffered find': ['find orders'],
        connects: [],
        duplicate: ['caller!', '  insert orders!'],
      });
      expect(output.error).toContain('hunter2');
    });

    test('with requireParent, a query outside a trace has no span', async () => {
      expect(orphansOf((await played()).spans)).toEqual([]);
    });

    checkSpansAreSound(played);

    test('a server that is down makes one failed wait, under its caller', async () => {
      const { spans } = await play(copy, withAuto(copy.major, 'down.cjs'));
      expect(treesOf(spans)).toEqual({ down: ['wait for connection!'] });
      expect(orphansOf(spans)).toEqual([]);
    });
  });
