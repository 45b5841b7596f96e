// The oldest version's folder has amqp-connection-manager 4.0, and the newest has 5.
import { describe, expect, test } from 'vitest';
import { copiesOf, play, withAuto } from '../suite/play.ts';
import { orphansOf, treesOf } from '../suite/spans.ts';

const NAMES = ['early 1', 'early 2', 'early 3', 'down 1', 'down 2'];

describe.each(copiesOf('amqplib'))('beside $title', (copy) => {
  test.each(
    copy.isNewest
      ? [
          ['require', 24],
          ['import', 24],
          ['import', 20],
        ]
      : [['require', 20]],
  )(
    'messages that wait for a channel are under their senders, after %s on Node %s',
    async (loading, major) => {
      const { spans, output } = await play(copy, withAuto(major, 'managed.cjs', loading));
      expect(output).toEqual(NAMES.map(() => true));
      expect(treesOf(spans)).toEqual(Object.fromEntries(NAMES.map((name) => [name, [`send ${name}`]])));
      expect(orphansOf(spans)).toEqual([]);
    },
  );
});
