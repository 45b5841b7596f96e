const { startActiveSpan } = require('tracehost');
const { NodeSDK } = require('tracehost/sdk-node');

const sdk = new NodeSDK();
sdk.start();
startActiveSpan('span', () => {});
console.log(
  Object.keys(require.cache).some((file) => file.includes('@opentelemetry/sdk-node/'))
    ? 'loaded'
    : 'not loaded',
);
sdk.shutdown();
