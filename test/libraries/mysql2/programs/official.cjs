const { registerInstrumentations } = require('@opentelemetry/instrumentation');
const { MySQL2Instrumentation } = require('@opentelemetry/instrumentation-mysql2');

registerInstrumentations({ instrumentations: [new MySQL2Instrumentation()] });
