const { HapiInstrumentation } = require('@opentelemetry/instrumentation-hapi');
const { registerOfficial } = require('./register-official.cjs');

registerOfficial(new HapiInstrumentation());
