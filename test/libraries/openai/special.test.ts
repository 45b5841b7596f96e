// Calls that the app gives up or leaves out, and openai beside the official instrumentation.
import { describe, expect, test } from 'vitest';
import { checkDropsEnd } from '../suite/drops.ts';
import { copiesOf, node, play, run, withAuto } from '../suite/play.ts';
import { spansIn, treesOf } from '../suite/spans.ts';

for (const copy of copiesOf('openai'))
  describe(copy.title, () => {
    checkDropsEnd(copy, {
      'never awaited': ['chat small'],
      'never read': ['chat endless'],
      'read once': ['chat endless'],
      'teed and left': ['chat endless'],
    });

    test('a time-out fails a call, and a cancellation does not', async () => {
      const { spans } = await play(copy, withAuto(copy.major, 'endings.cjs'));
      const own = spans.filter(({ name }) => name !== 'POST');
      expect(treesOf(own)).toEqual({
        "the client's time-out": ['chat silent!'],
        'time-out': ['chat silent!'],
        'time-out in a stream': ['chat endless!'],
        ...(!copy.isOldest && { 'time-out in a helper': ['chat endless!'] }),
        abort: ['chat silent'],
        'abort with an error': ['chat silent'],
        'abort with a text in a stream': ['chat endless'],
      });
      expect(spansIn(own, 'time-out in a stream')[0].attributes['error.type']).toBe('TimeoutError');
    });

    if (copy.isNewest)
      test.each([
        [
          'goes past us',
          'bypass',
          /^tracehost: openai 7\.999\.0 is newer than .*followed to its end[^\n]*\n$/,
        ],
        ['is followed or never read', 'follow', /^$/],
      ])('a newer copy whose stream %s gets one warning or none', async (_, mode, warning) => {
        const { code, stderr } = await run(copy, withAuto(copy.major, '--expose-gc', 'newer.cjs', mode));
        expect({ code, stderr }).toEqual({ code: 0, stderr: expect.stringMatching(warning) });
      });

    if (copy.isNewest)
      test('ignoreOutgoing leaves out a call with its attempts', async () => {
        const { output, spans } = await play(copy, node(copy.major, 'ignoring.cjs'));
        expect(output).toBe(2);
        expect(treesOf(spans)).toEqual({ both: ['chat small', '  POST'] });
      });

    if (copy.version === '4.104.0')
      test('the app can choose its shims on a Node that does not show its imports', async () => {
        expect((await play(copy, node(20, '--import', 'tracehost/auto', 'shims.mjs'))).output).toBe(
          'function',
        );
      });

    if (copy.version === '5.0.0' || copy.isNewest)
      test.each([
        ['theirs', 'ours'],
        ['ours', 'theirs'],
      ])('a call has one span with %s registered before %s', async (...order) => {
        const { spans } = await play(
          copy,
          node(copy.major, 'in-order.cjs', 'our-sdk', ...order, '--no-requests'),
        );
        const calls = spansIn(spans, 'chat').filter(({ name }) => name !== 'POST');
        // The official one does not know version 7.
        const scope = copy.isNewest ? 'tracehost/openai' : '@opentelemetry/instrumentation-openai';
        expect(calls.map((span) => span.scope.name)).toEqual([scope]);
      });
  });
