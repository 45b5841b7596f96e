// One measurement in a fresh process: `measure.mjs <side> <line> <workload> <collector URL> [size]`.
// It works only when its parent gives it a turn, and ends by sending `{ value, sent }`, where `sent` is the
// number of spans that the collector must have.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { propagation, ROOT_CONTEXT } from '@opentelemetry/api';
import { changingSpans, shuffledSpans, tenAttributeSpan } from './attributes.mjs';
import { cpuMicros, Keeper, load, setUp } from './sides.mjs';
import { SLICES, WARM_UP_SLICES } from './slices.mjs';

const [sideName, line, workload, url, sizeText] = process.argv.slice(2);
const size = Number(sizeText);

async function myTurn() {
  process.send('waiting');
  await once(process, 'message');
}

await myTurn();
const loadStart = performance.now();
const side = await load(sideName, line);

/** CPU microseconds for a unit of work, with `units` of them in each slice. `run(n)` does n units. */
async function costOf(units, run) {
  let before;
  for (let slice = -WARM_UP_SLICES; slice < SLICES; slice++) {
    await myTurn();
    if (slice === 0) before = cpuMicros();
    await run(units);
  }
  return (cpuMicros() - before) / (units * SLICES);
}

/** The cost of a span, having checked that `recorded` of each one reached the processor. */
async function spanCost(spans, makeRun, { sampler = undefined, recorded = 1 } = {}) {
  const keeper = new Keeper();
  const { tracer } = await setUp(side, { sampler, spanProcessors: [keeper] });
  const value = await costOf(spans, makeRun(tracer));
  assert.equal(keeper.count, recorded * spans * (WARM_UP_SLICES + SLICES));
  return { value };
}

const nested = (tracer) => (spans) => {
  for (let index = 0; index < spans / 5; index++) {
    tracer.startActiveSpan('root', (root) => {
      for (let child = 0; child < 4; child++) tracer.startActiveSpan('child', (span) => span.end());
      root.end();
    });
  }
};

const asyncFlows = (flows) => (tracer) => {
  const inSpan = side.makeInSpan(tracer);
  const flow = async (spans) => {
    for (let index = 0; index < spans / 5; index++) {
      await inSpan('root', {}, async () => {
        for (let child = 0; child < 4; child++) await inSpan('child', {}, async () => child);
      });
    }
  };
  return (spans) => Promise.all(Array.from({ length: flows }, () => flow(spans / flows)));
};

/** A batch processor with the OTLP exporter, and a wait for it to have exported so many spans. */
async function exporting(options) {
  const exporter = new side.OTLPTraceExporter({ url });
  let exported = 0;
  let wake;
  const counting = {
    export: (spans, done) =>
      exporter.export(spans, (result) => {
        exported += spans.length;
        done(result);
        wake?.();
      }),
    shutdown: () => exporter.shutdown(),
  };
  const until = async (count) => {
    while (exported < count) await new Promise((resolve) => (wake = resolve));
  };
  return { until, ...(await setUp(side, { spanProcessors: [side.batch(counting, options)] })) };
}

/** Ends `burst` spans at a time, and waits for their export. */
async function exportCost(spans, burst, makeSpan, options) {
  const { tracer, provider, until } = await exporting(options);
  let sent = 0;
  const value = await costOf(spans, async (count) => {
    for (let index = 1; index <= count; index++) {
      makeSpan(tracer, sent++);
      if (index % burst === 0) await until(sent);
    }
  });
  await provider.shutdown();
  return { value, sent };
}

const WORKLOADS = {
  root: () =>
    spanCost(50_000, (tracer) => (spans) => {
      for (let index = 0; index < spans; index++) tracer.startSpan('operation').end();
    }),
  attributes: () =>
    spanCost(25_000, (tracer) => (spans) => {
      for (let index = 0; index < spans; index++) tenAttributeSpan(tracer, index);
    }),
  nested: () => spanCost(25_000, nested),
  unsampled: () =>
    spanCost(50_000, nested, {
      sampler: new side.sdk.ParentBasedSampler({ root: new side.sdk.AlwaysOffSampler() }),
      recorded: 0,
    }),
  async: () => spanCost(15_000, asyncFlows(1)),

  async propagation() {
    await setUp(side, {});
    const requests = Array.from({ length: 64 }, (_, index) => ({
      host: 'shop.test',
      accept: 'application/json',
      traceparent: `00-4bf92f3577b34da6a3ce929d0e0e47${index.toString(16).padStart(2, '0')}-00f067aa0ba902b7-01`,
      tracestate: `first=00f067aa0ba902${index},second=t61rcWkgMzE`,
      baggage: `tenant.id=acme${index},user.id=8675309,region=eu%20west`,
    })).map((headers) => JSON.parse(JSON.stringify(headers)));
    const outgoing = new Array(64);
    const value = await costOf(10_000, (count) => {
      for (let index = 0; index < count; index++) {
        outgoing[index & 63] = {};
        propagation.inject(propagation.extract(ROOT_CONTEXT, requests[index & 63]), outgoing[index & 63]);
      }
    });
    assert.deepEqual(
      outgoing,
      requests.map(({ traceparent, tracestate, baggage }) => ({ traceparent, tracestate, baggage })),
    );
    return { value };
  },

  export: () => exportCost(512 * 50, 512, tenAttributeSpan),
  exportChanging: () => exportCost(512 * 50, 512, changingSpans()),
  exportShuffled: () => exportCost(512 * 50, 512, shuffledSpans()),

  startUp() {
    side.provide({ spanProcessors: [side.batch(new side.OTLPTraceExporter({ url }))] });
    return { value: performance.now() - loadStart };
  },

  async retained() {
    const count = 50_000;
    const { tracer } = await setUp(side, { spanProcessors: [new Keeper(Infinity)] });
    const heapAfter = (spans) => {
      for (let index = 0; index < spans; index++) tenAttributeSpan(tracer, index);
      globalThis.gc();
      return process.memoryUsage().heapUsed;
    };
    const before = heapAfter(count);
    return { value: (heapAfter(count) - before) / count };
  },

  async stall() {
    const { tracer, provider, until } = await exporting();
    let sent = 0;
    let longest = 0;
    for (let last = performance.now(); sent < 512 * 200; last = performance.now()) {
      for (let index = 0; index < 8; index++) tenAttributeSpan(tracer, sent++);
      await nextTurn();
      if (sent > 512 * 50) longest = Math.max(longest, performance.now() - last);
      await until(sent - 1024);
    }
    await until(sent);
    await provider.shutdown();
    return { value: longest, sent };
  },

  manyAttributes() {
    const entries = Array.from({ length: size }, (_, index) => [`app.attribute.${index}`, index]);
    // Parsed, so that V8 lays it out like a literal at either size.
    const attributes = JSON.parse(JSON.stringify(Object.fromEntries(entries)));
    return spanCost(100_000 / size, (tracer) => (spans) => {
      for (let index = 0; index < spans; index++) tracer.startSpan('operation', { attributes }).end();
    });
  },
  depth: () =>
    spanCost(20_000, (tracer) => (spans) => {
      const descend = (levels) =>
        tracer.startActiveSpan('level', (span) => {
          if (levels > 1) descend(levels - 1);
          span.end();
        });
      for (let index = 0; index < spans / size; index++) descend(size);
    }),
  flows: () => spanCost(10_000, asyncFlows(size)),
  queue: () => exportCost(15_360, size, tenAttributeSpan, { maxQueueSize: 16_384 }),
};

// Stands in for a server's socket, since background exports do not hold the process open.
const keepAlive = setInterval(() => {}, 60_000);
process.send(await WORKLOADS[workload](), () => process.disconnect());
clearInterval(keepAlive);
