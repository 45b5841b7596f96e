// The one smoke suite, for every runtime. The test checks its result, and the spans that reach the collector.
import {
  BasicTracerProvider,
  BatchSpanProcessor,
  extract,
  getActiveSpan,
  inject,
  startActiveSpan,
  TraceHost,
} from 'tracehost';
import { OTLPTraceExporter } from 'tracehost/otlp';

const sleep = (millis) => new Promise((resolve) => setTimeout(resolve, millis));

export function setUp(url) {
  new BasicTracerProvider({
    spanProcessors: [new BatchSpanProcessor(new OTLPTraceExporter({ url, compression: 'gzip' }))],
  }).register();
}

export async function smoke() {
  const work = (name, millis) =>
    startActiveSpan(name, async () => {
      await sleep(millis);
      startActiveSpan(`${name} child`, () => {});
    });
  await Promise.all([work('A', 5), work('B', 20)]);

  await startActiveSpan('outer', () =>
    startActiveSpan('retired', async (scope) => {
      const restored = sleep(1).then(() => scope.restore());
      await restored.then(() => startActiveSpan('after restore', () => {}));
    }),
  );

  const headers = startActiveSpan('producer', { parent: extract({ baggage: 'tenant=acme' }) }, () =>
    inject(new Headers()),
  );
  const baggage = startActiveSpan('consumer', { parent: extract(headers) }, () => inject().baggage);

  const host = new TraceHost();
  const scope = host.setActiveSpan(host.startSpan('set').close());
  const canSetActiveSpan = getActiveSpan()?.name === 'set';
  scope.restore();
  return { baggage, canSetActiveSpan, leftActive: getActiveSpan()?.name };
}
