// Fastify's own plugin has replaced the official instrumentation, which apps on Fastify 4 still have.
const { atLeast } = require('./common.cjs');
const { registerOfficial } = require('./register-official.cjs');

if (atLeast('5')) {
  const { FastifyOtelInstrumentation } = require('@fastify/otel');
  registerOfficial(new FastifyOtelInstrumentation({ registerOnInitialization: true }));
} else {
  const { FastifyInstrumentation } = require('@opentelemetry/instrumentation-fastify');
  registerOfficial(new FastifyInstrumentation());
}
