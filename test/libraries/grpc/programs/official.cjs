const { registerInstrumentations } = require('@opentelemetry/instrumentation');
const { GrpcInstrumentation } = require('@opentelemetry/instrumentation-grpc');

registerInstrumentations({ instrumentations: [new GrpcInstrumentation()] });
