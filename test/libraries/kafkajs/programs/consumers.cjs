// Consumers of topics that have the name of their scenario. The arguments say who traces them, in that order.
require('tracehost/register');
const { randomUUID } = require('node:crypto');
const { extract, inject, startActiveSpan } = require('tracehost');

for (const step of process.argv.slice(2))
  if (step === 'ours') require('tracehost/instrument').instrument();
  else require('./official.cjs');

const { inTrace, mark } = require('./common.cjs');
const { clientOf, createTopic, subscribed } = require('./scenarios.cjs');

const kafka = clientOf(require('./load.cjs'));
const producer = kafka.producer();
const output = {};

/** Runs `send`, and then a consumer until the handler that `optionsOf` gives has called `done`. */
async function exchange(name, send, optionsOf) {
  const topic = `${name}.${randomUUID()}`;
  await createTopic(kafka, topic);
  await send(topic);
  await inTrace(`start ${name}`, async () => {
    const consumer = await subscribed(kafka, topic);
    consumer.on(consumer.events.GROUP_JOIN, () => mark('in listener'));
    output[name] = await new Promise((done, fail) => consumer.run(optionsOf(done)).catch(fail));
    await consumer.disconnect();
  });
}

const sendIn = (name, topic) => inTrace(name, () => producer.send({ topic, messages: [{ value: name }] }));

function retried(done) {
  let attempts = 0;
  return {
    eachMessage({ message }) {
      attempts += 1;
      if (attempts === 1) throw new Error('thrown');
      if (attempts === 2) return new Promise(setImmediate).then(() => Promise.reject(new Error('rejected')));
      mark('in handler');
      done([attempts, `${message.value}`]);
    },
  };
}

async function sendInTransactions(topic) {
  const transactional = kafka.producer({ transactionalId: topic, idempotent: true });
  await transactional.connect();
  for (const end of ['abort', 'commit'])
    await inTrace(end, async () => {
      const transaction = await transactional.transaction();
      await transaction.send({ topic, messages: [{ value: end }] });
      await transaction[end]();
    });
  await transactional.disconnect();
}

const sendByHand = (topic) =>
  inTrace('hand', () =>
    startActiveSpan('publish', () =>
      producer.send({ topic, messages: [{ value: 'hand', headers: inject() }] }),
    ),
  );

async function main() {
  await producer.connect();
  await Promise.all([
    exchange('retry', (topic) => sendIn('retry', topic), retried),
    exchange(
      'batch',
      async (topic) => {
        for (const name of ['first', 'second']) await sendIn(name, topic);
      },
      (done) => ({
        async eachBatch({ batch, heartbeat }) {
          await heartbeat();
          mark('in batch');
          done(batch.messages.map(({ value }) => `${value}`));
        },
      }),
    ),
    exchange('transaction', sendInTransactions, (done) => ({
      eachMessage: async ({ message }) => done(`${message.value}`),
    })),
    exchange('hand', sendByHand, (done) => ({
      eachMessage: async ({ message }) =>
        startActiveSpan('handle', { parent: extract(message.headers) }, () => {
          mark('in handler');
          done(`${message.value}`);
        }),
    })),
  ]);
  await producer.disconnect();
  console.log(JSON.stringify(output));
}

main();
