const { registerInstrumentations } = require('@opentelemetry/instrumentation');
const { KafkaJsInstrumentation } = require('@opentelemetry/instrumentation-kafkajs');

registerInstrumentations({ instrumentations: [new KafkaJsInstrumentation()] });
