import { expect, test } from 'vitest';
import { startCommand } from '../../support/child.ts';
import { attributeOf } from '../../support/decode.mjs';
import { TRACE_ID, TRACEPARENT } from '../../support/headers.ts';
import { treeOf } from '../../support/tracing.ts';
import { startJaeger } from './support/jaeger.ts';
import { programPath } from './support/programs.mjs';

const URL_LINE = /^(http:\S+)\n/;

const baggageSeenBy = ({ attributes }) =>
  Object.fromEntries(
    attributes
      .filter(({ key }) => key.startsWith('baggage.'))
      .map(({ key, value }) => [key.slice('baggage.'.length), value.stringValue]),
  );

test('one trace runs from a cluster worker through a Go service to another worker, with baggage both ways', async () => {
  const jaeger = await startJaeger();
  const envOf = (service) => ({ OTEL_SERVICE_NAME: service, OTEL_EXPORTER_OTLP_ENDPOINT: jaeger.origin });
  const pricing = startCommand(programPath('pricing'), [], { env: envOf('pricing') });
  const [, pricingUrl] = await pricing.printed(URL_LINE);
  const shop = startCommand(
    process.execPath,
    ['--import', 'tracehost/register', 'test/ecosystem/backends/support/cluster-shop.mjs'],
    { env: { ...envOf('shop'), PRICING_URL: pricingUrl } },
  );
  const [, shopUrl] = await shop.printed(URL_LINE);

  const response = await fetch(`${shopUrl}/checkout`, {
    headers: { traceparent: TRACEPARENT, tracestate: 'vendor=1', baggage: 'tenant.id=acme' },
  });
  expect(await response.text()).toBe('4 EUR, in stock');
  shop.child.kill('SIGUSR2');
  pricing.child.kill('SIGTERM');
  expect(await shop.done).toMatchObject({ code: 0, stderr: '' });
  expect(await pricing.done).toMatchObject({ code: 0, stderr: '' });

  const spans = await jaeger.readTrace(TRACE_ID);
  const labelOf = ({ name, resource }) =>
    `${name} (${attributeOf(resource, 'service.name')}, ${attributeOf(resource, 'telemetry.sdk.language')})`;
  expect(treeOf(spans.map((span) => ({ ...span, name: labelOf(span) })))).toEqual([
    'GET /checkout (shop, nodejs)',
    '  ask pricing (shop, nodejs)',
    '    GET /price (pricing, go)',
    '      ask stock (pricing, go)',
    '        GET /stock (shop, nodejs)',
  ]);
  expect(spans.map(({ traceState }) => traceState)).toEqual(Array(5).fill('vendor=1'));

  const [checkout, price, stock] = ['GET /checkout', 'GET /price', 'GET /stock'].map((name) =>
    spans.find((span) => span.name === name),
  );
  expect([checkout, stock].map((span) => attributeOf(span, 'worker.id')).sort()).toEqual(['1', '2']);
  const fromShop = { 'tenant.id': 'acme', 'cart.label': 'thé, 50%; a=b+c' };
  expect(baggageSeenBy(price)).toEqual(fromShop);
  expect(baggageSeenBy(stock)).toEqual({ ...fromShop, 'price.label': '4 €, net; x=y+z' });
});
