const { randomUUID } = require('node:crypto');
const { addressOf, mark, SECRET } = require('./common.cjs');

const DATA = Object.freeze({ password: SECRET });
const options = { redis: addressOf('redis'), prefix: randomUUID() };
// Not `once()`, which would wait for errors too.
const emitted = (queue, event) => new Promise((resolve) => queue.on(event, resolve));

Object.assign(exports, { emitted, options });

exports.open = async ({ Bull }) => {
  const unread = new Bull('unread', options);
  await unread.isReady();

  /** Makes a queue inside the scenario, and waits until its one job has led to `event`. */
  async function work(name, processor, opts, event = 'completed') {
    const queue = new Bull(name, options);
    queue.process(processor);
    queue.on('completed', () => mark('completed'));
    const [job] = await Promise.all([queue.add(DATA, opts), emitted(queue, event)]);
    await queue.close();
    return Object.keys(job.opts);
  }

  const scenarios = {
    add: async () => (await unread.add('welcome', DATA, Object.freeze({ jobId: 'first' }))).id,
    'add in bulk': async () => (await unread.addBulk([{ data: DATA }, { data: DATA }])).length,
    promise: () => work('promise', async () => mark('inside')),
    callback: () => work('callback', (_, done) => setImmediate(() => done(mark('inside')))),
    retry: () => work('retry', ({ attemptsMade }) => attemptsMade || JSON.parse('{'), { attempts: 2 }),
    failure: () => work('failure', (_, done) => done(new Error('never')), {}, 'failed'),
    async 'by hand'() {
      const queue = new Bull('hand', options);
      await queue.add(DATA);
      const { data } = await queue.getNextJob();
      await queue.close();
      return Object.keys(data);
    },
  };
  return { scenarios, operate: () => unread.add(DATA), close: () => unread.close() };
};

exports.seams = ({ Bull }) => ({ methods: { add: Bull.prototype.add, toData: Bull.Job.prototype.toData } });

exports.modules = ({ Bull }) => ({ bull: Bull });
