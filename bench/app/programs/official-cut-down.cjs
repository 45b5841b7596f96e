// The cheapest official set-up that makes tracehost's five spans. Unlike ours, its server span has no route.
const { HttpInstrumentation } = require('@opentelemetry/instrumentation-http');
const { IORedisInstrumentation } = require('@opentelemetry/instrumentation-ioredis');
const { PgInstrumentation } = require('@opentelemetry/instrumentation-pg');
const { UndiciInstrumentation } = require('@opentelemetry/instrumentation-undici');
const { NodeSDK } = require('@opentelemetry/sdk-node');

const sdk = new NodeSDK({
  instrumentations: [
    new HttpInstrumentation(),
    new IORedisInstrumentation(),
    new PgInstrumentation({ ignoreConnectSpans: true }),
    new UndiciInstrumentation(),
  ],
});
sdk.start();
process.once('beforeExit', () => sdk.shutdown());
