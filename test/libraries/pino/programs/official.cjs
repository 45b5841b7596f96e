const { registerInstrumentations } = require('@opentelemetry/instrumentation');
const { PinoInstrumentation } = require('@opentelemetry/instrumentation-pino');

registerInstrumentations({ instrumentations: [new PinoInstrumentation({ disableLogSending: true })] });
