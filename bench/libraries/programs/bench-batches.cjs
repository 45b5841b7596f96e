// By library, one operation of a thousand parts. Each uses the files of that library's folder in test/libraries.
const { randomUUID } = require('node:crypto');
const { addressOf } = require('./common.cjs');

const thousand = (make) => Array.from({ length: 1000 }, (_, index) => make(index));

exports.kafkajs = async (library) => {
  const { clientOf, createTopic } = require('./scenarios.cjs');
  const [kafka, topic] = [clientOf(library), randomUUID()];
  await createTopic(kafka, topic);
  const producer = kafka.producer();
  await producer.connect();
  return {
    name: 'send of 1,000 messages',
    operate: () => producer.send({ topic, messages: thousand((id) => ({ key: `${id}`, value: 'paid' })) }),
    close: () => producer.disconnect(),
  };
};

exports.bullmq = ({ bullmq: { Queue } }) => {
  const queue = new Queue('bulk', require('./setup.cjs').options);
  return {
    name: 'addBulk of 1,000 jobs',
    operate: () => queue.addBulk(thousand((id) => ({ name: 'ship', data: { id } }))),
    close: () => queue.close(),
  };
};

exports.ioredis = ({ Redis }) => {
  const client = new Redis(addressOf('redis'));
  return {
    name: 'pipeline of 1,000 commands',
    operate: () => client.pipeline(thousand((id) => ['set', `order:${id}`, 'paid'])).exec(),
    close: () => client.quit(),
  };
};

exports.redis = async ({ redis }) => {
  const client = await redis.createClient({ socket: addressOf('redis') }).connect();
  function operate() {
    const pipeline = client.multi();
    thousand((id) => pipeline.set(`order:${id}`, 'paid'));
    return pipeline.execAsPipeline();
  }
  return { name: 'pipeline of 1,000 commands', operate, close: () => client.close() };
};

exports.mongodb = async ({ mongodb: { MongoClient } }) => {
  const { URL, newDatabase } = require('./scenarios.cjs');
  // With the default write concern, each write would wait for the disk.
  const client = await new MongoClient(URL, { writeConcern: { w: 1 } }).connect();
  const orders = client.db(newDatabase()).collection('orders');
  return {
    name: 'insertMany of 1,000 documents',
    operate: () => orders.insertMany(thousand((id) => ({ id, status: 'paid', items: [{ quantity: 1 }] }))),
    close: () => client.close(),
  };
};

exports.openai = (library) => {
  const { ask, clientOf } = require('./client.cjs');
  const chunk = { id: 'chat_1', model: 'small-1', choices: [{ index: 0, delta: { content: 'word ' } }] };
  const events = [...thousand(() => JSON.stringify(chunk)), '[DONE]'].map((data) =>
    Buffer.from(`data: ${data}\n\n`),
  );
  // The suite's server sends only short streams.
  const fetch = async () =>
    new Response(ReadableStream.from(events), { headers: { 'content-type': 'text/event-stream' } });
  const { completions } = clientOf(library).withOptions({ fetch }).chat;
  return {
    name: 'stream of 1,000 chunks',
    async operate() {
      for await (const _ of await completions.create(ask('small', { stream: true })));
    },
  };
};
