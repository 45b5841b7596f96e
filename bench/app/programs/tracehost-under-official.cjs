// tracehost's provider and exporter, under the official default instrumentations.
require('tracehost/register');
const { getNodeAutoInstrumentations } = require('@opentelemetry/auto-instrumentations-node');
const { registerInstrumentations } = require('@opentelemetry/instrumentation');

registerInstrumentations({ instrumentations: getNodeAutoInstrumentations() });
