const { emitted, options } = require('./setup.cjs');

module.exports = async ({ bullmq: { Queue, Worker } }) => {
  const defaultJobOptions = { removeOnComplete: true, removeOnFail: true };
  const queue = new Queue('large', { ...options, defaultJobOptions });
  const worker = new Worker(
    'large',
    async ({ name, data }) => {
      if (name === 'failing') throw new Error(data.slice(0, 50_000));
    },
    options,
  );
  const handled = (event, ...job) =>
    Promise.all([emitted(worker.removeAllListeners(event), event), queue.add(...job)]).then(() => {});
  return {
    operations: {
      data: (text) => handled('completed', text.slice(0, 100), text.slice(0, 50_000)),
      name: (text) => handled('completed', text.slice(0, 300_000), {}),
      id: (text) => handled('completed', 'job', {}, { jobId: text.slice(0, 1000) }),
      error: (text) => handled('failed', 'failing', text.slice(0, 300_000)),
    },
    close: () => Promise.all([worker.close(), queue.close()]),
  };
};
