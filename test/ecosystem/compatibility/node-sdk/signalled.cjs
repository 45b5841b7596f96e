// Records one of each signal, and dies of SIGTERM with no handler of its own.
// From 1.10, the API has the logs too.
const { metrics, trace, logs = require('@opentelemetry/api-logs').logs } = require('@opentelemetry/api');
const { NodeSDK } = require('tracehost/sdk-node');

new NodeSDK({ signals: ['SIGTERM'], metricReader: null, logRecordProcessor: null }).start();
trace.getTracer('app').startSpan('span').end();
metrics.getMeter('app').createCounter('orders').add(1);
logs.getLogger('app').emit({ body: 'last words' });
process.kill(process.pid, 'SIGTERM');
setTimeout(() => {}, 60_000);
