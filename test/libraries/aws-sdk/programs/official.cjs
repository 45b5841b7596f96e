const { registerInstrumentations } = require('@opentelemetry/instrumentation');
const { AwsInstrumentation } = require('@opentelemetry/instrumentation-aws-sdk');

registerInstrumentations({
  instrumentations: [new AwsInstrumentation({ suppressInternalInstrumentation: true })],
});
