const { carrying, options, polled } = require('./setup.cjs');

const ODD_METADATA = {
  'no-json': '{"traceparent',
  null: 'null',
  list: '[1]',
  number: 7,
  'not-text': '{"traceparent":{}}',
};

exports.open = async ({ bullmq: { Queue, QueueEvents, Worker } }, name) => {
  const shared = { ...options, prefix: 'peers' };
  const queue = new Queue(name, shared);
  const opened = [queue];
  let worker;
  await queue.waitUntilReady();
  const add = (payload, opts) => queue.add('job', { payload }, opts);
  return {
    produce: (payload, headers) => add(payload, headers && carrying(JSON.stringify(headers))),
    oddities: Object.fromEntries(
      Object.entries({ ...ODD_METADATA, megabyte: `"${'x'.repeat(1e6)}"` }).map(([tag, metadata]) => [
        tag,
        (payload) => add(payload, carrying(metadata)),
      ]),
    ),
    async consume(handle) {
      const events = new QueueEvents(name, { ...shared, blockingTimeout: 50 });
      const busy = { concurrency: 50, drainDelay: 0.1, stalledInterval: 50 };
      worker = new Worker(name, ({ data }) => handle(data.payload), { ...shared, ...busy });
      opened.unshift(worker, events);
      await events.waitUntilReady();
    },
    idle: () => polled(worker, 2),
    async close() {
      for (const each of opened) await each.close();
    },
  };
};
