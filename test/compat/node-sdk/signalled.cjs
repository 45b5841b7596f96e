// Records one of each signal, and dies of SIGTERM with no handler of its own.
const { metrics, trace } = require('@opentelemetry/api');
const { logs } = require('@opentelemetry/api-logs');
const { NodeSDK } = require('tracehost/sdk-node');

new NodeSDK({ signals: ['SIGTERM'], metricReader: null, logRecordProcessor: null }).start();
trace.getTracer('app').startSpan('span').end();
metrics.getMeter('app').createCounter('orders').add(1);
logs.getLogger('app').emit({ body: 'last words' });
process.kill(process.pid, 'SIGTERM');
setTimeout(() => {}, 60_000);
