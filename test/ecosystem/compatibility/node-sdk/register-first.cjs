require('tracehost/register');
const { NodeSDK } = require('@opentelemetry/sdk-node');

const traceExporter = {
  export: () => console.log('the official exporter got spans'),
  shutdown: async () => {},
};
const sdk = new NodeSDK({ traceExporter });
sdk.start();
require('@opentelemetry/api').trace.getTracer('app').startSpan('span').end();
sdk.shutdown();
