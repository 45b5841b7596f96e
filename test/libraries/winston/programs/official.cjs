const { registerInstrumentations } = require('@opentelemetry/instrumentation');
const { WinstonInstrumentation } = require('@opentelemetry/instrumentation-winston');

registerInstrumentations({ instrumentations: [new WinstonInstrumentation({ disableLogSending: true })] });
