import { expect, test } from 'vitest';
import { runCommand } from '../../support/child.ts';
import { attributeOf } from '../../support/decode.mjs';
import { follow } from '../../support/newcomer.ts';
import { treeOf } from '../../support/tracing.ts';
import { startJaeger } from './support/jaeger.ts';

test('the last step of getting started leads to Jaeger', async () => {
  const { options, files, commands, save } = await follow('docs/getting-started.md');
  const [withWaterfall, withJaeger] = commands;
  expect(await runCommand('bash', ['-ec', withWaterfall], options)).toMatchObject({ code: 0 });
  save(files[0]);

  const jaeger = await startJaeger();
  // The waterfall only tells the test the id of a trace.
  const env = { OTEL_EXPORTER_OTLP_ENDPOINT: jaeger.origin, OTEL_TRACES_EXPORTER: 'otlp,waterfall' };
  const { stdout } = await runCommand('bash', ['-c', withJaeger], { ...options, env });
  const spans = await jaeger.readTrace(/^trace (\w+) .* failed/m.exec(stdout)[1]);
  const own = spans.find(({ name }) => name === 'price cart');
  expect(treeOf(spans)).toEqual(['POST', '  charge card!', '    POST!', '  price cart', '    GET']);
  expect([Number(attributeOf(own, 'cart.size')), attributeOf(own.resource, 'service.name')]).toEqual([
    1,
    'shop',
  ]);
}, 180_000);
