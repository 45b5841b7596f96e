// Workers that run for a while. Each case is in a trace of its own, as if a request had made the worker.
require('tracehost/register');
const instrumentation = require('tracehost/instrument').instrument({ propagateTo: ['127.0.0.1'] });

const { once } = require('node:events');
const { context, propagation, trace } = require('@opentelemetry/api');
const { addressOf, atLeast, inTrace, mark } = require('./common.cjs');
const { createPostgresBackend, DelayedError, Queue, QueueEvents, Relay, Worker } = require('bullmq');
const Redis = require('ioredis');
const { carrying, emitted, options, polled } = require('./setup.cjs');

const nothing = async () => {};
const { host, port } = addressOf('redis');
const TRACEPARENT = `00-${'ab'.repeat(16)}-${'cd'.repeat(8)}-01`;

/** Runs `work` with a queue and its worker, and closes them. */
async function withWorker(name, processor, work, { ofQueue, ofWorker, backend } = {}) {
  const queue = new Queue(name, { ...options, ...ofQueue }, backend);
  const worker = new Worker(name, processor, { ...options, ...ofWorker }, backend);
  await worker.waitUntilReady();
  const result = await work(queue, worker);
  await worker.close();
  await queue.close();
  return result;
}

const addOne = (opts) => async (queue, worker) =>
  (await Promise.all([once(worker, 'completed'), queue.add('job', {}, opts)]))[0][1];

const THRICE = { every: 20, limit: 3 };

const cases = {
  idle: () =>
    withWorker('idle', nothing, (_, worker) => polled(worker, 3), {
      ofWorker: { drainDelay: 1, stalledInterval: 100 },
    }),

  locks() {
    let worker;
    const processor = () =>
      new Promise((resolve) => {
        const method = worker.extendJobLocks ? 'extendJobLocks' : 'extendLocks';
        const extend = worker[method];
        worker[method] = (...args) => extend.apply(worker, args).finally(resolve);
      });
    const work = (queue, made) => {
      worker = made;
      return addOne()(queue, worker);
    };
    return withWorker('locks', processor, work, { ofWorker: { lockRenewTime: 20 } });
  },

  // A worker without a processor takes the job and loses its lock, and the other one finds it.
  stalled: () =>
    withWorker(
      'stalled',
      nothing,
      async (queue, worker) => {
        const careless = new Worker('stalled', null, { ...options, lockDuration: 1 });
        await queue.add('job', {});
        await careless.getNextJob('token');
        await careless.close();
        worker.on('stalled', () => mark('heard of a stalled job'));
        worker.run();
        await once(worker, 'completed');
      },
      { ofWorker: { autorun: false, stalledInterval: 20, drainDelay: 0.1 } },
    ),

  async events() {
    const redis = new Redis({ host, port });
    const events = new QueueEvents('events', { ...options, lastEventId: '0' });
    const heard = new Promise((resolve) => events.on('completed', () => resolve(redis.strlen('heard'))));
    await withWorker('events', nothing, addOne());
    await heard;
    await events.close();
    redis.disconnect();
  },

  repeats: () =>
    withWorker('repeats', nothing, async (queue, worker) => {
      const done = emitted(worker, 'completed', 3);
      // As a producer with the telemetry option leaves it.
      const opts = carrying(JSON.stringify({ traceparent: TRACEPARENT }));
      if (atLeast('5.81')) await queue.upsertJobScheduler('often', THRICE, { opts });
      else await queue.add('job', {}, { ...opts, repeat: THRICE });
      await done;
    }),

  sandbox: () =>
    withWorker('sandbox', require.resolve('./sandboxed.cjs'), async (queue, worker) => {
      for (const _ of [1, 2]) await Promise.all([once(worker, 'progress'), addOne()(queue, worker)]);
    }),

  'put off'() {
    let runs = 0;
    async function processor(job, token) {
      if (++runs === 3) return;
      await job.moveToDelayed(Date.now(), token);
      throw new DelayedError();
    }
    return withWorker('off', processor, addOne());
  },

  'sent on'() {
    const next = new Queue('next', options);
    const processor = async ({ opts }) => void (await next.add('job', {}, opts));
    const work = (_, worker) =>
      Promise.all([once(worker, 'completed'), withWorker('first', processor, addOne())]);
    return withWorker('next', nothing, work).then(() => next.close());
  },

  baggage() {
    const baggage = propagation.createBaggage({ plan: { value: 'gold' } });
    const processor = async () => propagation.getActiveBaggage()?.getEntry('plan').value;
    return context.with(propagation.setBaggage(context.active(), baggage), () =>
      withWorker('baggage', processor, addOne()),
    );
  },

  unsampled() {
    const spanContext = { traceId: 'ef'.repeat(16), spanId: 'ef'.repeat(8), traceFlags: 0 };
    const processor = async () => trace.getActiveSpan().spanContext().traceId;
    return context.with(trace.setSpanContext(context.active(), spanContext), () =>
      withWorker('unsampled', processor, addOne()),
    );
  },
};

if (!atLeast('6'))
  cases['repeat option'] = async () => {
    const queue = new Queue('repeat-option', options);
    const add = () => queue.add('job', {}, { repeat: { pattern: '0 0 1 1 *' } });
    const [first, second] = [await add(), await add()];
    const stored = await (await queue.client).hget(queue.toKey(second.id), 'opts');
    await queue.close();
    return { isSame: first.id === second.id && first.repeatJobKey === second.repeatJobKey, stored };
  };

if (atLeast('5.81')) {
  const { BullMQOtel } = require('bullmq-otel');
  const own = { telemetry: new BullMQOtel(atLeast('6') ? { tracerName: 'bullmq-otel' } : 'bullmq-otel') };
  const beside = (name, sides) => () => withWorker(name, async () => mark('inside'), addOne(), sides);
  Object.assign(cases, {
    omitted: () => withWorker('omitted', nothing, addOne({ telemetry: { omitContext: true } })),
    url: beside('url', { ofQueue: { connection: { url: `redis://${host}:${port}` } } }),
    'rival on both': beside('both', { ofQueue: own, ofWorker: own }),
    'rival on the queue': beside('queue', { ofQueue: own }),
    'rival on the worker': beside('worker', { ofWorker: own }),
  });
}

if (atLeast('6'))
  cases['node-redis'] = async () => {
    const connection = require('redis').createClient({ url: `redis://${host}:${port}` });
    await connection.connect();
    const sides = { ofQueue: { connection }, ofWorker: { connection } };
    await withWorker('node-redis', async () => void (await connection.get('user')), addOne(), sides);
    connection.destroy();
  };

if (atLeast('6')) {
  cases.postgres = () => {
    const connectionString = `postgres://postgres@127.0.0.1:${addressOf('postgres').port}/postgres`;
    const side = { connection: { connectionString, migrate: true, schema: `jobs_${process.pid}` } };
    const sides = { ofQueue: side, ofWorker: side, backend: createPostgresBackend };
    return withWorker('postgres', async () => mark('inside'), addOne(), sides);
  };
  cases.relay = async () => {
    const relay = new Relay({ ...options, blockTimeout: 20, heartbeatInterval: 20, sweepInterval: 20 });
    await new Promise((resolve) => {
      const heard = () => resolve(mark('heard from the relay'));
      relay.subscribe('news', heard).then(() => relay.publish('news', {}));
    });
    await relay.close();
  };
}

function disabled() {
  return withWorker(
    'disabled',
    async () => mark('after disable()'),
    async (queue, worker) => {
      await polled(worker, 1);
      instrumentation.disable();
      await addOne()(queue, worker);
    },
    { ofWorker: { drainDelay: 0.1 } },
  );
}

async function main() {
  const results = await Promise.all(
    Object.entries(cases).map(async ([name, work]) => [name, await inTrace(name, work)]),
  );
  await inTrace('disabled', disabled);
  console.log(JSON.stringify(Object.fromEntries(results)));
}

main();
