const { registerInstrumentations } = require('@opentelemetry/instrumentation');
const { PgInstrumentation } = require('@opentelemetry/instrumentation-pg');

registerInstrumentations({ instrumentations: [new PgInstrumentation()] });
