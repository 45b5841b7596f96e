// A request adds a BullMQ job, whose worker streams a summary from a model: one trace, with no tracing code here.
// It needs the packages bullmq, ioredis and openai, and a Redis on this machine. The model is a stand-in. Run it with
// `REDIS_PORT=6379 node --import ./tracing.mjs app.mjs`.
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { Queue, Worker } from 'bullmq';
import OpenAI from 'openai';

if (!process.env.REDIS_PORT) throw new Error('Set REDIS_PORT to the port of a Redis on 127.0.0.1.');
const options = {
  connection: { host: '127.0.0.1', port: Number(process.env.REDIS_PORT) },
  prefix: 'tracehost-example',
};

// The model and the customer, in a process that is not traced.
const outside = fork(new URL('outside.mjs', import.meta.url), { execArgv: [] });
const [baseURL] = await once(outside, 'message');
const openai = new OpenAI({ baseURL, apiKey: 'made-up' });

async function summarize(job) {
  const stream = await openai.chat.completions.create({
    model: 'stand-in',
    messages: [{ role: 'user', content: `Summarize this review: ${job.data.review}` }],
    stream: true,
    stream_options: { include_usage: true },
  });
  let summary = '';
  for await (const chunk of stream) summary += chunk.choices[0]?.delta.content ?? '';
  return summary;
}

const queue = new Queue('reviews', options);
const worker = new Worker('reviews', summarize, options);
const completed = once(worker, 'completed');

const shop = createServer(async (request, response) => {
  await queue.add('summarize', { review: await text(request) }, { removeOnComplete: true });
  response.writeHead(202).end();
});
await once(shop.listen(0, '127.0.0.1'), 'listening');
outside.send(`http://127.0.0.1:${shop.address().port}/reviews`);

const [, summary] = await completed;
console.log(`Summary: ${summary}`);
outside.disconnect();
shop.close();
await Promise.all([worker.close(), queue.close()]);
