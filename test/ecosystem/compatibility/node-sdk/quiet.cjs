// An Express 5 request under the auto-instrumentations, with the rule that `docs/provider.md` gives for middleware.
const { getNodeAutoInstrumentations } = require('@opentelemetry/auto-instrumentations-node');
const { startActiveSpan } = require('tracehost');
const { NodeSDK } = require('tracehost/sdk-node');

const ignore = [{ scope: /instrumentation-(express|router)$/ }, { name: /^(tcp|dns)\./ }];
new NodeSDK({ ignore, instrumentations: [getNodeAutoInstrumentations()] }).start();

const server = require('express')()
  .use((_request, _response, next) => next())
  .get('/orders/:id', (_request, response) => startActiveSpan('query', () => response.end()))
  .listen(0, '127.0.0.1', async () => {
    await (await fetch(`http://127.0.0.1:${server.address().port}/orders/7`)).text();
    server.close();
    server.closeAllConnections();
  });
