// `defaults.cjs <package>` prints the resource's keys under the default detectors, none of which uses the network.
const { diag, trace } = require('@opentelemetry/api');
const { NodeSDK } = require(process.argv[2]);

const sdk = new NodeSDK({
  traceExporter: { export: (_spans, done) => done({ code: 0 }), shutdown: async () => {} },
});
sdk.start();
diag.warn('from another package');
const span = trace.getTracer('app').startSpan('span');
span.resource
  .waitForAsyncAttributes()
  .then(() => console.log(Object.keys(span.resource.attributes).sort().join()));
