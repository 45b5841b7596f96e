import { expect, test } from 'vitest';
import { treeOf } from '../../support/tracing.ts';
import { copiesOf, run, succeeded, withAuto } from '../suite/play.ts';

for (const copy of copiesOf('socket.io'))
  test.each(['websocket', 'polling'])(
    `${copy.title}: an event over %s is one trace, until it is handled`,
    async (TRANSPORT) => {
      const { spans } = succeeded(await run(copy, withAuto(copy.major, 'main.cjs'), { env: { TRANSPORT } }));
      const events = spans.filter(({ name }) => name.startsWith('process'));
      const inEvents = spans.filter((span) => events.some(({ traceId }) => traceId === span.traceId));
      expect(treeOf(inEvents)).toEqual([
        'process',
        'process broken!',
        'process forbidden!',
        'process later',
        '  before the answer',
        'process order',
        '  first query',
        '  second query',
        'process single',
      ]);
      const at = (name) => spans.findIndex((span) => span.name === name);
      expect(at('process order')).toBeGreaterThan(at('second query'));
      expect(at('process later')).toBeGreaterThan(at('before the answer'));
      expect(spans[at('process broken')]).toMatchObject({
        kind: 2,
        status: { message: 'out of stock' },
        attributes: { 'messaging.destination.name': '/', 'messaging.socket.io.event_name': 'broken' },
      });
    },
  );
