// Prints the metrics of a real MeterProvider after some queries.
const { metrics } = require('@opentelemetry/api');
const { MeterProvider, MetricReader } = require('@opentelemetry/sdk-metrics');
const { Client } = require('pg');
const { SECRET, addressOf, inTrace } = require('./common.cjs');

class Reader extends MetricReader {
  async onForceFlush() {}
  async onShutdown() {}
}

async function main() {
  const reader = new Reader();
  metrics.setGlobalMeterProvider(new MeterProvider({ readers: [reader] }));
  const client = new Client({ ...addressOf('postgres'), user: 'postgres' });
  await client.connect();
  await inTrace('sleep', () => client.query('select pg_sleep(0.06)'));
  await client.query(`select '${SECRET}'`);
  await inTrace('failure', () => client.query('select $1::int', [SECRET]));
  await client.end();
  const { resourceMetrics } = await reader.collect();
  console.log(JSON.stringify(resourceMetrics.scopeMetrics.flatMap((scope) => scope.metrics)));
}

main();
