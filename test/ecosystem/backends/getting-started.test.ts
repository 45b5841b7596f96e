import { expect, test } from 'vitest';
import { runCommand } from '../../support/child.ts';
import { attributeOf } from '../../support/decode.mjs';
import { TRACE_ID } from '../../support/headers.ts';
import { follow, visit } from '../../support/newcomer.ts';
import { treeOf } from '../../support/tracing.ts';
import { startJaeger } from './support/jaeger.ts';

test('the last step of getting started leads to Jaeger', async () => {
  const { options, files, commands, save } = await follow('docs/getting-started.md');
  const [install, , withJaeger] = commands;
  expect(await runCommand('bash', ['-c', install], options)).toMatchObject({ code: 0 });
  files.slice(0, 3).forEach(save);

  const jaeger = await startJaeger();
  await visit(withJaeger, '/orders/7', options, { OTEL_EXPORTER_OTLP_ENDPOINT: jaeger.origin });
  const spans = await jaeger.readTrace(TRACE_ID);
  const own = spans.find(({ name }) => name === 'find order');
  expect(treeOf(spans)).toEqual(['GET /orders/:id', '  find order']);
  expect([attributeOf(own, 'order.id'), attributeOf(own.resource, 'service.name')]).toEqual(['7', 'shop']);
}, 180_000);
