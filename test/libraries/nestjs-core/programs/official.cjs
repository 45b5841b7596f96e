const { NestInstrumentation } = require('@opentelemetry/instrumentation-nestjs-core');
const { registerOfficial } = require('./register-official.cjs');

registerOfficial(new NestInstrumentation());
