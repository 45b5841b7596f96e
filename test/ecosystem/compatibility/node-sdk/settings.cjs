// Takes a package's `NodeSDK` through one whole life for each row of settings, and prints what could be seen from inside.
const { context, diag, metrics, propagation, trace } = require('@opentelemetry/api');
// From 1.10, the API has the logs too.
const logs = require('@opentelemetry/api').logs ?? require('@opentelemetry/api-logs').logs;
const { B3Propagator } = require('@opentelemetry/propagator-b3');
const { OTLPTraceExporter } = require('@opentelemetry/exporter-trace-otlp-http');
const { AlwaysOffSampler, AlwaysOnSampler, SimpleSpanProcessor } = require('@opentelemetry/sdk-trace');

const [name, origin, rows] = process.argv.slice(2);
const { NodeSDK } = require(name);

/** Stand-ins for the options that JSON cannot carry. */
const PARTS = {
  $b3: () => new B3Propagator(),
  $never: () => new AlwaysOffSampler(),
  $always: () => new AlwaysOnSampler(),
  $exporter: (base) => new OTLPTraceExporter({ url: `${base}/exporter/v1/traces` }),
  $processor: (base) =>
    new SimpleSpanProcessor({ exporter: new OTLPTraceExporter({ url: `${base}/processor/v1/traces` }) }),
};

function setVariables(variables, base) {
  for (const [key, value] of Object.entries(variables)) {
    if (value === null) delete process.env[key];
    else process.env[key] = value.replace('$base', base).replace('$origin', origin);
  }
}

function work() {
  const headers = {};
  const baggage = propagation.createBaggage({ plan: { value: 'gold' } });
  const parent = propagation.setBaggage(context.active(), baggage);
  const attributes = { first: 'abcdef', second: 'abcdef' };
  trace.getTracer('test').startActiveSpan('span', { attributes }, parent, (span) => {
    propagation.inject(context.active(), headers);
    span.addEvent('one').addEvent('two').end();
  });
  metrics.getMeter('test').createCounter('orders').add(1);
  logs.getLogger('test').emit({ body: 'hello' });
  return Object.keys(headers);
}

async function live({ env = {}, later = {}, options = {} }, base) {
  const before = { ...process.env };
  let printed = 0;
  console.dir = () => printed++;
  setVariables(
    { OTEL_EXPORTER_OTLP_ENDPOINT: base, OTEL_EXPORTER_ZIPKIN_ENDPOINT: `${base}/zipkin`, ...env },
    base,
  );
  const sdk = new NodeSDK(
    JSON.parse(JSON.stringify(options), (_key, value) => PARTS[value]?.(base) ?? value),
  );
  setVariables(later, base);
  const atStart = { ...process.env };
  sdk.start();
  require('node:assert').deepStrictEqual({ ...process.env }, atStart);
  const injected = work();
  const hasPropagator = !propagation.setGlobalPropagator(new B3Propagator());
  // The official simple processor's shutdown does not wait for a resource that is still being detected.
  await trace.getTracerProvider().getDelegate().forceFlush?.();
  await sdk.shutdown();
  for (const api of [context, diag, logs, metrics, propagation, trace]) api.disable();
  for (const key of Object.keys(process.env)) if (!(key in before)) delete process.env[key];
  Object.assign(process.env, before);
  return { injected, hasPropagator, printed };
}

(async () => {
  const results = [];
  for (const [index, row] of JSON.parse(rows).entries()) results.push(await live(row, `${origin}/${index}`));
  process.stdout.write(JSON.stringify(results));
})();
