// What `captureTrace` must do under every runner. Each runner's file registers these with its own API.
const assert = require('node:assert/strict');
const { createRequire } = require('node:module');
const { trace: traceApi } = require('@opentelemetry/api');

const early = traceApi.getTracer('taken before the import');
const { captureTrace: captureWithCommonJs } = require('tracehost/testing');
const { AlwaysOffSampler, BasicTracerProvider, startActiveSpan } = require('tracehost');
const express = require('express');
const request = require('supertest');

const Fastify = createRequire(process.env.FASTIFY_FROM)('fastify');
const official = createRequire(process.env.OFFICIAL_FROM)('@opentelemetry/sdk-trace-base');

const turn = () => new Promise((resolve) => setImmediate(resolve));
const load = (id) => startActiveSpan(`load ${id}`, () => turn().then(() => ({ id })));
const app = express().get('/orders/:id', async ({ params }, response) =>
  response.json(await load(params.id)),
);
const fastify = Fastify().get('/orders/:id', ({ params }) => load(params.id));
const orderTree = (id) => `GET\n  GET /orders/:id\n    load ${id}`;

const CONCURRENT = ['1', '2', '3'];

/** A wait that ends only when all the concurrent tests are in it. */
function meeting() {
  const waiting = [];
  return () =>
    new Promise((resolve) => {
      if (waiting.push(resolve) === CONCURRENT.length) for (const release of waiting) release();
    });
}

/** `captureTrace` is that of the build which the runner's file gets. `timers` are the runner's fakes. */
module.exports = (captureTrace, timers) => {
  const [meetBefore, meetAfter] = [meeting(), meeting()];
  const concurrent = CONCURRENT.map((id) => [
    `test ${id} sees only its own spans, through supertest and inject()`,
    async () => {
      const trace = await captureTrace(async () => {
        await meetBefore();
        const { body } = await request(app).get(`/orders/${id}`);
        const injected = await fastify.inject(`/orders/${id}0`);
        await meetAfter();
        return `${body.id} ${injected.json().id}`;
      });
      assert.equal(trace.result, `${id} ${id}0`);
      assert.equal(trace.tree(), `${orderTree(id)}\nload ${id}0`);
    },
  ]);

  const inOrder = Object.entries({
    async 'a request that supertest has not sent yet, and fetch'() {
      assert.equal((await captureTrace(() => request(app).get('/orders/4'))).tree(), orderTree(4));
      const origin = await fastify.listen({ host: '127.0.0.1', port: 0 });
      const trace = await captureTrace(() => fetch(`${origin}/orders/5`).then((response) => response.json()));
      await fastify.close();
      assert.equal(trace.tree(), orderTree(5));
    },

    async 'both builds, and a tracer that was taken before the import'() {
      const outer = await captureTrace(() =>
        startActiveSpan('outer', () => captureWithCommonJs(() => early.startSpan('inner').end())),
      );
      assert.deepEqual([outer.tree(), outer.result.tree()], ['outer\n  inner', 'inner']);
    },

    async 'fake timers neither hold it up nor shorten its wait'() {
      timers.fake();
      try {
        const slow = () => new Promise((resolve) => setTimeout(resolve, 60_000));
        const trace = await captureTrace(() => {
          startActiveSpan('slow', slow);
          timers.advance(60_000);
          startActiveSpan('never', slow);
        });
        assert.equal(trace.tree(), 'slow\nnever (still open)');
      } finally {
        timers.restore();
      }
    },

    async 'beside a provider that samples nothing'() {
      const seen = [];
      const note = (span) => seen.push(span.name);
      const spanProcessors = [{ onStart: note, onEnd: note }];
      const provider = new BasicTracerProvider({ sampler: new AlwaysOffSampler(), spanProcessors });
      provider.register();
      assert.equal(traceApi.getTracerProvider().getDelegate(), provider);
      const trace = await captureTrace(() => request(app).get('/orders/6'));
      assert.deepEqual([trace.tree(), seen], [orderTree(6), []]);
    },

    async "under the official SDK's provider"() {
      traceApi.disable();
      traceApi.setGlobalTracerProvider(new official.BasicTracerProvider());
      await assert.rejects(captureTrace(turn), /another SDK's tracer provider/);
    },
  });
  return { concurrent, inOrder };
};
