// The rival is no instrumentation, but an option that setup.cjs gives to each queue, worker and flow producer.
const { BullMQOtel } = require('bullmq-otel');
const { atLeast } = require('./common.cjs');

require('./setup.cjs').options.telemetry = new BullMQOtel(
  atLeast('6') ? { tracerName: 'bullmq-otel' } : 'bullmq-otel',
);
