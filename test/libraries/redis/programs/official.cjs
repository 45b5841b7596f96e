const { registerInstrumentations } = require('@opentelemetry/instrumentation');
const { RedisInstrumentation } = require('@opentelemetry/instrumentation-redis');

registerInstrumentations({ instrumentations: [new RedisInstrumentation()] });
