const { KoaInstrumentation } = require('@opentelemetry/instrumentation-koa');
const { registerOfficial } = require('./register-official.cjs');

registerOfficial(new KoaInstrumentation());
