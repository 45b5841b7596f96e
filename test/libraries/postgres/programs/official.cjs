// Postgres.js has no official instrumentation. That of pg, for the same database, must not silence ours.
const { registerInstrumentations } = require('@opentelemetry/instrumentation');
const { PgInstrumentation } = require('@opentelemetry/instrumentation-pg');

registerInstrumentations({ instrumentations: [new PgInstrumentation()] });
