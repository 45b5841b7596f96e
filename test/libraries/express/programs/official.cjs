const { ExpressInstrumentation } = require('@opentelemetry/instrumentation-express');
const { registerOfficial } = require('./register-official.cjs');

registerOfficial(new ExpressInstrumentation());
