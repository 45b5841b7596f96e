// The helpers, against what an app writes for the same result with the official API.
const { context, SpanStatusCode, trace } = require('@opentelemetry/api');

function officialHelpers() {
  const tracer = trace.getTracer('app');
  function fail(span, error) {
    span.recordException(error);
    span.setStatus({ code: SpanStatusCode.ERROR, message: error.message });
    throw error;
  }
  const inSpan = (name, work) =>
    tracer.startActiveSpan(name, async (span) => {
      try {
        return await work();
      } catch (error) {
        fail(span, error);
      } finally {
        span.end();
      }
    });
  async function* streamInSpan(name, produce) {
    const span = tracer.startSpan(name);
    const source = produce();
    const next = context.bind(trace.setSpan(context.active(), span), () => source.next());
    try {
      for (let step = await next(); !step.done; step = await next()) yield step.value;
    } catch (error) {
      fail(span, error);
    } finally {
      span.end();
    }
  }
  return {
    inSpan,
    traced:
      (work) =>
      (...args) =>
        inSpan(work.name, () => work(...args)),
    tracedGenerator: (produce) => (count) => streamInSpan(produce.name, () => produce(count)),
    bind: (work) => context.bind(context.active(), work),
    streamInSpan,
  };
}

function ourHelpers() {
  const { bind, keepOpen, startActiveSpan, traced } = require('tracehost');
  return {
    inSpan: startActiveSpan,
    traced,
    tracedGenerator: traced,
    bind,
    streamInSpan: (name, produce) => startActiveSpan(name, () => keepOpen(produce())),
  };
}

function noHelpers() {
  const [same, call] = [(work) => work, (_name, work) => work()];
  return { inSpan: call, traced: same, tracedGenerator: same, bind: same, streamInSpan: call };
}

async function priceOf(id) {
  return id * 2;
}

async function* chunks(count) {
  for (let index = 0; index < count; index++) yield index;
}

async function drain(source) {
  for await (const _ of source);
}

module.exports = (side) => {
  const helpers = { untraced: noHelpers, ours: ourHelpers, official: officialHelpers }[side]();
  const { inSpan, bind, streamInSpan } = helpers;
  const [tracedPrice, tracedChunks] = [helpers.traced(priceOf), helpers.tracedGenerator(chunks)];
  const nested = (depth) => inSpan('step', () => (depth > 1 ? nested(depth - 1) : priceOf(depth)));
  function callBound(count) {
    const bound = bind(Math.abs);
    for (let index = 0; index < count; index++) bound(index);
  }
  return {
    cases: {
      startActiveSpan: () => nested(1),
      'startActiveSpan, 100 deep': () => nested(100),
      traced: tracedPrice,
      'traced, a generator of 1,000 values': () => drain(tracedChunks(1000)),
      'bind, one call': () => callBound(1),
      'bind, 1,000 calls': () => callBound(1000),
      'keepOpen, 3 chunks': () => drain(streamInSpan('stream', () => chunks(3))),
      'keepOpen, 1,000 chunks': () => drain(streamInSpan('stream', () => chunks(1000))),
    },
  };
};
