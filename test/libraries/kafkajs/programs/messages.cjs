// Batches with little room, a message that is sent on, and clients that were made before tracehost was loaded.
const { randomUUID } = require('node:crypto');
const { clientOf, createTopic, subscribed } = require('./scenarios.cjs');

const kafka = clientOf(require('./load.cjs'));
const early = {
  producer: kafka.producer(),
  consumer: kafka.consumer({ groupId: randomUUID(), maxWaitTimeInMs: 20 }),
};

require('tracehost/auto');
const { withBaggage } = require('./baggage-of.cjs');
const { inTrace, mark } = require('./common.cjs');

const producer = kafka.producer();

async function newTopic(name) {
  const topic = `${name}.${randomUUID()}`;
  await createTopic(kafka, topic);
  return topic;
}

/** How many of the messages arrive with each header. */
async function batch(count) {
  const topic = await newTopic('batch');
  await producer.send({ topic, messages: Array(count).fill({ value: 'x'.repeat(40) }) });
  const consumer = await subscribed(kafka, topic);
  const { messages } = await new Promise((done) =>
    consumer.run({ eachBatch: async (given) => done(given.batch) }),
  );
  await consumer.disconnect();
  const having = (name) => messages.filter(({ headers }) => name in headers).length;
  return { arrived: messages.length, traceparent: having('traceparent'), baggage: having('baggage') };
}

const cases = {
  many: () => batch(10_000),
  'large baggage': () => withBaggage({ large: 'a'.repeat(4000) }, () => batch(300)),
  'some baggage': () => withBaggage({ some: 'a'.repeat(900) }, () => batch(300)),
  'baggage in too many': () => withBaggage({ some: 'a'.repeat(900) }, () => batch(1200)),
  async 'sent on'() {
    const topic = await newTopic('again');
    await producer.send({ topic, messages: [{ value: 'first' }] });
    const consumer = await subscribed(kafka, topic);
    await new Promise((done) => {
      const eachMessage = async ({ message: { value, headers } }) =>
        value === null
          ? done()
          : producer.send({ topic, messages: [{ value: null, headers: { ...headers } }] });
      consumer.run({ eachMessage });
    });
    await consumer.disconnect();
  },
  async early() {
    const topic = await newTopic('early');
    await Promise.all([early.producer.connect(), early.consumer.connect()]);
    await early.producer.send({ topic, messages: [{ value: 'early' }] });
    await early.consumer.subscribe({ topic, fromBeginning: true });
    await new Promise((done) => early.consumer.run({ eachMessage: async () => done(mark('in handler')) }));
    await Promise.all([early.producer.disconnect(), early.consumer.disconnect()]);
  },
};

async function main() {
  await producer.connect();
  const results = await Promise.all(
    Object.entries(cases).map(async ([name, work]) => [name, await inTrace(name, work)]),
  );
  await producer.disconnect();
  console.log(JSON.stringify(Object.fromEntries(results)));
}

main();
