// What is expected of programs/own-pool.cjs.
import { expect, test } from 'vitest';
import { treeOf } from '../../support/tracing.ts';
import { copiesOf, play, withAuto } from './play.ts';

export function checkWaits(library) {
  for (const copy of copiesOf(library))
    test(`of 30 callers on a pool of 10 of ${copy.title}, each of the last 20 shows its wait`, async () => {
      const { spans } = await play(copy, withAuto(copy.major, 'main.cjs', '--no-requests'));
      const under = spans
        .filter(({ name }) => name === 'waiter')
        .map(({ spanId }) => spans.filter(({ parentSpanId }) => parentSpanId === spanId));
      expect(under.map(treeOf)).toEqual(Array(20).fill(['SELECT', 'wait for connection']));
      const [wait, query] = under[0];
      expect(wait.scope.name).toBe(`tracehost/${library}`);
      const { 'db.query.text': _text, 'db.query.summary': _summary, ...server } = query.attributes;
      expect(wait.attributes).toEqual(server);
    });
}
