// Prints the context that a job is stored with, for a caller with 8 KB of baggage.
const { Queue } = require('bullmq');
const { withBaggage } = require('./baggage-of.cjs');
const { options } = require('./setup.cjs');

withBaggage({ first: 'a'.repeat(4000), plan: 'gold', second: 'a'.repeat(4000) }, async () => {
  const queue = new Queue('baggage', options);
  const [{ id }] = await queue.addBulk([{ name: 'job' }]);
  const { opts } = await queue.getJob(id);
  console.log(opts.telemetry?.metadata ?? opts.tm);
  await queue.close();
});
