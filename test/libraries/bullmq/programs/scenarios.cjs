const { createServer } = require('node:http');
const { once } = require('node:events');
const { addressOf, atLeast, mark, SECRET } = require('./common.cjs');
const { emitted, options } = require('./setup.cjs');

const DATA = Object.freeze({ password: SECRET });

exports.open = async ({ bullmq, Redis }) => {
  const { DelayedError, FlowProducer, Queue, UnrecoverableError, WaitingChildrenError, Worker } = bullmq;
  const redis = new Redis({ ...addressOf('redis'), maxRetriesPerRequest: null });
  const unread = new Queue('unread', options);
  const flows = new FlowProducer(options);
  await Promise.all([unread.waitUntilReady(), flows.waitUntilReady()]);

  /** Makes a queue and its worker inside the scenario, and waits until `send` has led to `count` such events. */
  async function work(name, processor, send, { event = 'completed', count = 1, ...more } = {}) {
    const queue = new Queue(name, { ...options, connection: redis });
    const worker = new Worker(name, processor, { ...options, drainDelay: 1, ...more });
    await worker.waitUntilReady();
    const [result] = await Promise.all([send(queue, worker), emitted(worker, event, count)]);
    await worker.close();
    await queue.close();
    return result;
  }

  const add = (opts) => async (queue) => {
    const job = await queue.add('welcome', DATA, opts && Object.freeze(opts));
    return [job.id, job.opts];
  };
  const markName = async ({ name }) => mark(name);
  const fail = (error) => () => Promise.reject(error);

  /** A processor that does `first` once, and then succeeds. */
  function onlyOnce(first) {
    let calls = 0;
    return async (...args) => (calls++ === 0 ? first(...args) : mark('again'));
  }

  const flowOf = (queueName) =>
    Object.freeze({
      name: 'parent',
      queueName,
      data: DATA,
      children: Object.freeze([Object.freeze({ name: 'child', queueName, data: DATA })]),
    });

  const scenarios = {
    add: () => add({ jobId: 'first' })(unread),
    'add in bulk': async () => (await unread.addBulk([{ name: 'a' }, { name: 'b' }])).length,
    'add a flow': async () => (await flows.add({ ...flowOf('unread'), opts: { jobId: 'root' } })).job.id,
    'add flows to several queues': async () => (await flows.addBulk([flowOf('one'), flowOf('other')])).length,
    refused: () => unread.add('welcome', DATA, { jobId: '0' }),
    'no list': async () => unread.addBulk(undefined).catch(() => 'refused'),
    async 'same id'() {
      return [
        (await add({ jobId: 'same' })(unread))[0],
        (await unread.add('other', {}, { jobId: 'same' })).id,
      ];
    },

    async 'queries and fetches'() {
      const server = createServer((_, response) => response.setHeader('connection', 'close').end());
      await once(server.listen(0, '127.0.0.1'), 'listening');
      const url = `http://127.0.0.1:${server.address().port}/`;
      const processor = async () => {
        await redis.get('user');
        await (await fetch(url)).text();
      };
      return work('emails', processor, add()).finally(() => server.close());
    },
    bulk: () =>
      work('bulk', markName, async (queue) => void (await queue.addBulk([{ name: 'a' }, { name: 'a' }])), {
        count: 2,
      }),
    flow: () => work('flow', markName, async () => void (await flows.add(flowOf('flow'))), { count: 2 }),
    delayed: () => work('delayed', markName, add({ delay: 20 })),
    retry: () => work('retry', onlyOnce(fail(new Error('not yet'))), add({ attempts: 2, backoff: 10 })),
    failure: () =>
      work('failure', fail(new UnrecoverableError('never')), add({ attempts: 3 }), { event: 'failed' }),
    'throws at once': () => work('sync', () => JSON.parse('{'), add(), { event: 'failed' }),
    'put off': () =>
      work(
        'off',
        onlyOnce(async (job, token) => {
          await job.moveToDelayed(Date.now(), token);
          throw new DelayedError();
        }),
        add(),
      ),
    'rate limit': () => work('limit', onlyOnce(fail(Worker.RateLimitError())), add()),
    'waits for children': () =>
      work(
        'parent',
        onlyOnce(async (job, token) => {
          await unread.add('child', {}, { parent: { id: job.id, queue: job.queueQualifiedName } });
          await job.moveToWaitingChildren(token);
          setImmediate(() => job.queue.emit('put back'));
          throw new WaitingChildrenError();
        }),
        add(),
        { event: 'put back' },
      ),
    listeners: () =>
      work('heard', markName, (queue, worker) => {
        queue.on('waiting', () => mark('waiting'));
        worker.on('completed', () => mark('completed'));
        return add()(queue);
      }),
  };
  if (atLeast('5.81'))
    scenarios.deduplication = async () => {
      const opts = { deduplication: { id: 'once' } };
      return [await add(opts)(unread), await add(opts)(unread)];
    };

  return {
    scenarios,
    operate: () => unread.add('welcome', DATA),
    close: () => Promise.all([unread.close(), flows.close(), redis.disconnect()]),
  };
};

exports.seams = ({ bullmq: { Job, Queue, QueueBase, Worker } }) => ({
  methods: {
    add: Queue.prototype.add,
    asJSON: Job.prototype.asJSON,
    emit: QueueBase.prototype.emit,
    waitUntilReady: Queue.prototype.waitUntilReady,
    callProcessJob: Worker.prototype.callProcessJob,
  },
});

exports.modules = ({ bullmq, Redis }) => ({ bullmq, ioredis: Redis });

exports.connect = ({ bullmq }) => {
  const queue = new bullmq.Queue('callers', options).on('error', () => {});
  return { queue, close: () => queue.close() };
};

exports.routes = {
  async add({ queue }, tag) {
    await queue.add(tag, DATA);
    mark(tag);
  },
};
