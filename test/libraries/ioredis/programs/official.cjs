const { registerInstrumentations } = require('@opentelemetry/instrumentation');
const { IORedisInstrumentation } = require('@opentelemetry/instrumentation-ioredis');

registerInstrumentations({ instrumentations: [new IORedisInstrumentation()] });
