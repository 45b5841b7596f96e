import { describe, expect, test } from 'vitest';
import { copiesOf, play, withAuto } from '../suite/play.ts';
import { hasFailed } from '../suite/spans.ts';

const WAIT = 'wait for connection';

for (const copy of copiesOf('mysql2'))
  describe(`the pools of ${copy.title}, through mysql2/promise`, () => {
    const played = () => play(copy, withAuto(copy.major, 'pools.cjs'));

    async function under(scenario) {
      const { spans } = await played();
      const { spanId } = spans.find(({ name }) => name === `scenario: ${scenario}`);
      return spans.filter(({ parentSpanId }) => parentSpanId === spanId);
    }

    test.each(['released', 'destroyed'])(
      'a long wait until a connection is %s is one span, under the waiter',
      async (name) => {
        const spans = await under(name);
        expect(spans.map((span) => [span.name, hasFailed(span)])).toEqual([
          [WAIT, false],
          ['SELECT', false],
        ]);
        const [{ startTimeUnixNano, endTimeUnixNano, attributes }] = spans;
        expect(Number(BigInt(endTimeUnixNano) - BigInt(startTimeUnixNano))).toBeGreaterThanOrEqual(50e6);
        expect(attributes).toEqual({
          'db.system.name': 'mysql',
          'db.namespace': 'test',
          'server.address': '127.0.0.1',
          'server.port': expect.any(Number),
        });
        expect(await under(`${name}: holder`)).toEqual([]);
      },
    );

    test.each([
      ['released: queue limit', 'Queue limit reached'],
      ['down', 'ECONNREFUSED'],
      ['closed', 'Pool is closed'],
    ])('the wait of "%s" is a failed span', async (scenario, text) => {
      expect(await under(scenario)).toMatchObject([
        { name: WAIT, status: { code: 2, message: expect.stringContaining(text) } },
      ]);
    });

    test('a short wait has no span', async () => {
      expect(await under((await played()).output.short)).toEqual([]);
    });

    test('connections are opened outside the trace of the request that causes them', async () => {
      expect((await played()).output.opensInTrace).toEqual({ pooled: false, single: false });
    });
  });
