// The second service under test: an ES module with no tracing code. Each request leaves a job for its own worker.
import { serve } from '@hono/node-server';
import { Queue, Worker } from 'bullmq';
import { Hono } from 'hono';
import { MongoClient } from 'mongodb';
import { reportToParent } from './probe.cjs';

const { MONGODB_URL, REDIS_PORT } = process.env;

const mongo = await MongoClient.connect(MONGODB_URL);
const orders = mongo.db().collection('orders');
const connection = { host: '127.0.0.1', port: Number(REDIS_PORT) };
// The sides share Redis, and none may take another's jobs.
const queue = new Queue(`views-${process.pid}`, { connection });
const worker = new Worker(
  queue.name,
  async ({ data }) => {
    await orders.updateOne({ _id: data.id }, { $inc: { views: 1 } });
  },
  { connection, concurrency: 16 },
);

const app = new Hono().get('/orders/:id', async (context) => {
  const id = Number(context.req.param('id'));
  const order = await orders.findOne({ _id: id });
  await queue.add('viewed', { id }, { removeOnComplete: true });
  return context.json({ id, customer: order.customer, status: order.status, items: order.items });
});

let completed = 0;
let onCompleted;
worker.on('completed', () => {
  completed++;
  onCompleted?.();
});
worker.on('failed', (_job, error) => {
  console.error(error);
  process.exit(1);
});

function untilJobsDone(count) {
  return new Promise((resolve) => {
    onCompleted = () => completed >= count && resolve();
    onCompleted();
  });
}

await Promise.all([queue.waitUntilReady(), worker.waitUntilReady()]);
const server = serve({ fetch: app.fetch, port: 0, hostname: '127.0.0.1' }, ({ port }) =>
  reportToParent(port, { untilJobsDone }),
);
// The connections must outlast the other sides' turns.
server.keepAliveTimeout = 0;

// The process then ends by itself, which is when every tracer sends what it still holds.
process.on('disconnect', async () => {
  server.close();
  await worker.close();
  await Promise.all([queue.close(), mongo.close()]);
});
