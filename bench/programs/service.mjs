// A `node:http` service that makes and exports five spans a request: `service.mjs <side> <line> <collector URL>`.
// With the side `none` it does the same work untraced. It tells its parent its port, and its CPU time when asked.
import { createServer } from 'node:http';
import { context, propagation, ROOT_CONTEXT, SpanKind } from '@opentelemetry/api';
import { SHAPES } from './attributes.mjs';
import { cpuMicros, load, setUp } from './sides.mjs';

const [sideName, line, url] = process.argv.slice(2);

const step = async (index) => ({ step: index, ok: true });

async function untraced(_request, response) {
  const results = [];
  for (let index = 1; index <= 4; index++) results.push(await step(index));
  response.end(JSON.stringify(results));
}

async function makeTraced() {
  const side = await load(sideName, line);
  const processor = side.batch(new side.OTLPTraceExporter({ url }), { maxQueueSize: 16_384 });
  const { provider, tracer } = await setUp(side, { spanProcessors: [processor] });
  const inSpan = side.makeInSpan(tracer);
  const handle = (request, response) =>
    context.with(propagation.extract(ROOT_CONTEXT, request.headers), () =>
      inSpan('GET /orders', { kind: SpanKind.SERVER, attributes: SHAPES[0].atStart }, async (given) => {
        const results = [];
        for (let index = 1; index <= 4; index++) {
          results.push(await inSpan('step', { attributes: SHAPES[index].atStart }, () => step(index)));
        }
        side.spanOf(given).setAttribute('http.response.status_code', 200);
        response.end(JSON.stringify(results));
      }),
    );
  return { handle, provider };
}

const { handle, provider } = sideName === 'none' ? { handle: untraced } : await makeTraced();
const server = createServer(handle).listen(0, '127.0.0.1', () => process.send(server.address().port));

process.on('message', () => process.send(cpuMicros()));
process.on('disconnect', async () => {
  server.close().closeAllConnections();
  await provider?.shutdown();
});
