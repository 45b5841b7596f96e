import { expect, test } from 'vitest';
import { copiesOf, run, succeeded, withAuto } from '../suite/play.ts';

for (const copy of copiesOf('pg'))
  test.runIf(copy.isNewest).each(['always_on', 'always_off'])(
    'db.client.operation.duration counts every query, without its text, under the sampler %s',
    async (sampler) => {
      const env = { OTEL_TRACES_SAMPLER: sampler };
      const { output } = succeeded(await run(copy, withAuto(copy.major, 'durations.cjs'), { env }));
      const common = {
        'db.system.name': 'postgresql',
        'db.namespace': 'postgres',
        'db.query.summary': 'SELECT',
        'server.address': '127.0.0.1',
        'server.port': expect.any(Number),
      };
      expect(output).toMatchObject([{ descriptor: { name: 'db.client.operation.duration', unit: 's' } }]);
      const [{ dataPoints }] = output;
      expect(dataPoints.map(({ attributes, value }) => [attributes, value.count])).toEqual([
        [common, 2],
        [{ ...common, 'error.type': '22P02' }, 1],
      ]);
      expect(dataPoints[0].value.max).toBeGreaterThan(0.05);
      expect(dataPoints[0].value.buckets.boundaries).toEqual([0.001, 0.005, 0.01, 0.05, 0.1, 0.5, 1, 5, 10]);
    },
  );
