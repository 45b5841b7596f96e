import { AsyncResource } from 'node:async_hooks';
import { context, propagation, trace } from '@opentelemetry/api';
import { AlwaysOffSampler, getActiveSpan, inject, SpanKind, startActiveSpan, withSpan } from 'tracehost';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { evaluate } from '../../support/child.ts';
import { eventually } from '../../support/eventually.ts';
import { ask, instrumented, serve } from '../../support/instrumented.ts';

beforeEach(() => void vi.useFakeTimers({ toFake: ['Date'] }));
afterEach(() => void vi.useRealTimers());

const pass = (millis) => vi.setSystemTime(Date.now() + millis);
const traceOf = (span) => span.spanContext().traceId;

/** Call it in a request. The result runs work in that request's context, as a timer of its own would. */
function inherit() {
  const resource = new AsyncResource('timer');
  return async (work) => resource.runInAsyncScope(work);
}

/** A request with baggage that has ended, and a server that notes the headers of later calls. */
async function afterRequest(config) {
  const tracing = instrumented({ ignoreIncoming: ['/api'] }, config);
  const received = [];
  let started;
  const { origin } = await serve((request, response) => {
    if (request.url === '/api') received.push(request.headers);
    else started = { later: inherit(), request: getActiveSpan(), saved: context.active() };
    response.end();
  });
  await ask(`${origin}/start`, { headers: { baggage: 'tenant=a' } });
  const call = () => ask(`${origin}/api`);
  const roots = () => tracing.spans().filter(({ name }) => name === 'background');
  return { ...tracing, ...started, origin, received, call, roots };
}

test('each tick of a schedule is one trace, linked to the request, and work that follows at once is not', async () => {
  const { later, call, request, received, roots, spans, provider } = await afterRequest();
  for (const pause of [499, 499, 500, 1000]) {
    pass(pause);
    await later(async () => [await call(), await startActiveSpan('tick', call)]);
  }
  await provider.forceFlush();
  pass(500);
  await eventually(() => expect(roots()).toHaveLength(2));
  const traces = [request, request, ...roots()].flatMap((span) => [traceOf(span), traceOf(span)]);
  expect(received.map(({ traceparent }) => traceparent.split('-')[1])).toEqual(traces);
  expect(received.map(({ baggage }) => baggage)).toEqual([...Array(4).fill('tenant=a'), ...Array(4)]);
  for (const root of roots()) {
    expect([root.parentSpanContext, root.links[0].context]).toEqual([undefined, request.spanContext()]);
    const below = spans().filter((span) => span.parentSpanContext?.spanId === root.spanContext().spanId);
    expect(below.map(({ name }) => name)).toEqual(['GET', 'tick']);
    expect(root.endTime).toEqual(below[1].endTime);
  }
});

test.each([
  ['sampled', {}],
  ['not sampled', { sampler: new AlwaysOffSampler() }],
])('no kind of background call has the baggage of a request that was %s', async (_name, config) => {
  const { later, call, origin, received, request, tracer } = await afterRequest(config);
  await later(call);
  pass(500);
  await later(async () => {
    await call();
    await (await fetch(`${origin}/api`)).text();
    await startActiveSpan('own trace', { root: true }, call);
    const span = tracer.startSpan('by hand');
    await context.with(trace.setSpan(context.active(), span), call);
    span.end();
    received.push(inject());
    await startActiveSpan('tick', () => {
      const own = propagation.createBaggage({ job: { value: 'sync' } });
      return context.with(propagation.setBaggage(context.active(), own), call);
    });
  });
  expect(received.map(({ baggage }) => baggage)).toEqual(['tenant=a', ...Array(5), 'job=sync']);
  expect(received.filter(({ traceparent }) => traceparent.includes(traceOf(request)))).toHaveLength(1);
});

test('a parent that the app gives is honoured, and does not open the trace for other work', async () => {
  const { later, call, request, saved, tracer, received } = await afterRequest();
  pass(1000);
  const open = await later(() => [
    tracer.startSpan('argument', {}, saved),
    request.child('child'),
    startActiveSpan('option', { parent: saved }, () => tracer.startSpan('below')),
    context.with(saved, () => tracer.startSpan('with')),
    withSpan(request, () => tracer.startSpan('withSpan')),
  ]);
  expect(open.map(traceOf)).toEqual(Array(5).fill(traceOf(request)));
  await later(call);
  expect(received[0].traceparent).not.toContain(traceOf(request));
});

test("a job's trace stays open while a span in it is, and for five minutes of unbroken work", async () => {
  const { tracer } = instrumented();
  const [job, later, held] = startActiveSpan('job', { kind: SpanKind.CONSUMER }, () => [
    getActiveSpan(),
    inherit(),
    tracer.startSpan('upload'),
  ]);
  const isInJob = async () => traceOf(await later(() => tracer.startSpan('step').close())) === traceOf(job);
  pass(60_000);
  expect(await isInJob()).toBe(true);
  held.end();
  let millis = 60_000;
  for (; await isInJob(); millis += 400) pass(400);
  expect(millis).toBe(300_000);
});

test('a burst whose work is done is not marked as interrupted at a shutdown', async () => {
  const ended = [];
  const keeper = {
    onStart() {},
    onEnd: (span) => ended.push(span),
    forceFlush: async () => {},
    shutdown: async () => {},
  };
  const { later, call, provider } = await afterRequest({ spanProcessors: [keeper] });
  pass(500);
  await later(call);
  await provider.shutdown();
  expect(ended.find(({ name }) => name === 'background').attributes).toEqual({});
});

test('under a span that is no request, late work stays where it is', async () => {
  const { tracer } = instrumented();
  const [setUp, later] = startActiveSpan('set up', () => [getActiveSpan(), inherit()]);
  pass(1000);
  expect(traceOf(await later(() => tracer.startSpan('late').close()))).toBe(traceOf(setUp));
});

test('100,000 ticks, each of which starts the next, keep neither their request nor each other alive', async () => {
  const program = `
    import { createServer, get } from 'node:http';
    import { BasicTracerProvider, startActiveSpan } from 'tracehost';
    import { instrument } from 'tracehost/instrument';
    let roots = 0;
    const counter = { onStart() {}, onEnd: ({ name }) => void (roots += name === 'background'), forceFlush() {}, shutdown() {} };
    new BasicTracerProvider({ spanProcessors: [counter] }).register();
    instrument();
    let now = Date.now();
    Date.now = () => now;
    const heaps = [];
    let request;
    function tick(count) {
      now += 1000;
      if (count % 50_000 === 0) heaps.push((gc(), process.memoryUsage().heapUsed));
      if (count < 100_000) return startActiveSpan('tick', () => void setImmediate(tick, count + 1));
      console.log(JSON.stringify({ roots, grows: heaps[1] - heaps[0] > 1e6, keepsRequest: request.deref() !== undefined }));
    }
    const server = createServer((incoming, response) => {
      request = new WeakRef(incoming);
      const waiting = setInterval(() => server.listening || (clearInterval(waiting), tick(1)), 1);
      response.end();
    }).listen(0, '127.0.0.1', () =>
      get({ host: '127.0.0.1', port: server.address().port, agent: false }, (response) => response.resume().on('end', () => server.close())),
    );`;
  expect(await evaluate(program, { flags: ['--expose-gc'] })).toEqual({
    roots: 99_998,
    grows: false,
    keepsRequest: false,
  });
}, 60_000);
