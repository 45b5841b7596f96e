// One side of one subject: `side.cjs <side> <subject> [--official-http]`. It does what the parent asks, one thing at a time.
const { setImmediate } = require('node:timers/promises');
const { context, trace } = require('@opentelemetry/api');

const [side, subject] = process.argv.slice(2);
const OWN_SUBJECTS = { helpers: './bench-helpers.cjs', testing: './bench-testing.cjs' };
/** Work that never waits would keep the exporter from running. */
const OPERATIONS_IN_A_ROW = 128;

const SET_UPS = {
  untraced() {},
  ours() {
    require('tracehost/register');
    if (subject in OWN_SUBJECTS) return;
    // As on the official side, only this library is traced, and a web framework's server.
    const only = process.argv.includes('--official-http') ? [subject, 'http'] : [subject];
    require('tracehost/instrument').instrument({ only });
  },
  official() {
    const { AsyncLocalStorageContextManager } = require('@opentelemetry/context-async-hooks');
    const { BasicTracerProvider, BatchSpanProcessor } = require('@opentelemetry/sdk-trace-base');
    const { propagation } = require('@opentelemetry/api');
    const { W3CTraceContextPropagator } = require('@opentelemetry/core');
    const { OTLPTraceExporter } = require('tracehost/otlp');
    const spanProcessors = [new BatchSpanProcessor(new OTLPTraceExporter(), { maxQueueSize: 100_000 })];
    context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());
    propagation.setGlobalPropagator(new W3CTraceContextPropagator());
    trace.setGlobalTracerProvider(new BasicTracerProvider({ spanProcessors }));
    if (!(subject in OWN_SUBJECTS)) require('./official.cjs');
  },
};

function cpuMicros() {
  const { user, system } = process.cpuUsage();
  return user + system;
}

async function main() {
  // A test has no exporter.
  if (subject !== 'testing') SET_UPS[side]();
  const { cases, close } = await require(OWN_SUBJECTS[subject] ?? './bench-library.cjs')(side, subject);
  let serial = 0;

  const commands = {
    /** Runs a case `count` times under one caller's span. */
    run: ({ name, count }) =>
      trace.getTracer('bench').startActiveSpan('slice', { root: true }, async (span) => {
        let failures = 0;
        for (let done = 1; done <= count; done++) {
          try {
            await cases[name](serial++);
          } catch {
            failures++;
          }
          if (done % OPERATIONS_IN_A_ROW === 0) await setImmediate();
        }
        span.end();
        return { failures, cpuMicros: cpuMicros() };
      }),
    async flush() {
      await trace.getTracerProvider().getDelegate?.().forceFlush?.();
      return { cpuMicros: cpuMicros() };
    },
    async close() {
      await close?.();
      return {};
    },
  };
  process.on('message', async ({ command, argument }) => process.send(await commands[command](argument)));
  process.on('disconnect', () => process.exit());
  process.send({ names: Object.keys(cases) });
}

main();
