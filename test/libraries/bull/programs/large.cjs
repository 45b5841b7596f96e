const { emitted, options } = require('./scenarios.cjs');

module.exports = ({ Bull }) => {
  const queue = new Bull('large', { ...options, defaultJobOptions: { removeOnComplete: true } });
  queue.process('*', async () => {});
  const handled = (...job) =>
    Promise.all([emitted(queue.removeAllListeners('completed'), 'completed'), queue.add(...job)]).then(
      () => {},
    );
  return {
    operations: { data: (text) => handled(text.slice(0, 100), text.slice(0, 50_000)) },
    close: () => queue.close(),
  };
};
