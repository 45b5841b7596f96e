// A job fails with a database's error, whose text comes back to the caller that waits for it.
const Redis = require('ioredis');
const { startActiveSpan } = require('tracehost');
const { SECRET, inTrace } = require('./common.cjs');
const { options } = require('./setup.cjs');

const { Queue, QueueEvents, Worker } = require('./load.cjs').bullmq;

async function main() {
  const queue = new Queue('failing', options);
  const events = new QueueEvents('failing', options);
  const redis = new Redis(options.connection);
  // Redis repeats the value in words that no rule knows.
  const refuse = () =>
    redis.eval("return redis.error_reply('ERR no coupon \"' .. ARGV[1] .. '\"')", 0, SECRET);
  const worker = new Worker('failing', refuse, options);
  await events.waitUntilReady();
  const result = await inTrace('waits', () =>
    startActiveSpan('caller', async () => (await queue.add('redeem', {})).waitUntilFinished(events)),
  );
  await Promise.all([worker.close(), events.close(), queue.close(), redis.quit()]);
  console.log(JSON.stringify(result));
}

main();
