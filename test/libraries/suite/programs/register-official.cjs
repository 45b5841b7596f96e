// Registers a web framework's official instrumentation. With `--official-http`, the server spans are official too.
const { registerInstrumentations } = require('@opentelemetry/instrumentation');

exports.registerOfficial = (instrumentation) => {
  const instrumentations = [instrumentation];
  if (process.argv.includes('--official-http')) {
    const { HttpInstrumentation } = require('@opentelemetry/instrumentation-http');
    instrumentations.push(new HttpInstrumentation());
  }
  registerInstrumentations({ instrumentations });
};
