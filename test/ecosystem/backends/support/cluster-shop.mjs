// A shop of two `node:cluster` workers, run under `tracehost/register`. It prints its URL once both listen.
// /checkout asks the pricing service, which calls back to /stock. On SIGUSR2 it ends, without a flush.
import cluster from 'node:cluster';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { context, propagation } from '@opentelemetry/api';
import { extract, inject, SpanKind, startActiveSpan } from 'tracehost';

async function checkout(request) {
  const baggage = propagation.getActiveBaggage().setEntry('cart.label', { value: 'thé, 50%; a=b+c' });
  const stockUrl = `http://${request.headers.host}/stock`;
  const response = await context.with(propagation.setBaggage(context.active(), baggage), () =>
    startActiveSpan('ask pricing', { kind: SpanKind.CLIENT }, () =>
      fetch(`${process.env.PRICING_URL}/price?${new URLSearchParams({ stockUrl })}`, { headers: inject() }),
    ),
  );
  return response.text();
}

const ROUTES = { '/checkout': checkout, '/stock': () => 'in stock' };

function serve(request, response) {
  const options = { kind: SpanKind.SERVER, parent: extract(request.headers) };
  startActiveSpan(`GET ${request.url}`, options, async ({ span }) => {
    span.setAttribute('worker.id', cluster.worker.id);
    for (const [key, { value }] of propagation.getActiveBaggage()?.getAllEntries() ?? [])
      span.setAttribute(`baggage.${key}`, value);
    response.setHeader('connection', 'close').end(await ROUTES[request.url](request));
  });
}

if (cluster.isPrimary) {
  // In turn, so that the second connection goes to the other worker.
  cluster.schedulingPolicy = cluster.SCHED_RR;
  const [[{ port }]] = await Promise.all(
    [cluster.fork(), cluster.fork()].map((worker) => once(worker, 'listening')),
  );
  process.once('SIGUSR2', () => cluster.disconnect());
  console.log(`http://127.0.0.1:${port}`);
} else {
  createServer(serve).listen(0, '127.0.0.1');
}
