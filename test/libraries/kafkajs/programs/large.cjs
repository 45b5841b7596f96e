const { randomUUID } = require('node:crypto');
const { clientOf, createTopic, subscribed } = require('./scenarios.cjs');

module.exports = async (library) => {
  const kafka = clientOf(library);
  const topic = randomUUID();
  await createTopic(kafka, topic);
  const producer = kafka.producer();
  await producer.connect();
  const consumer = await subscribed(kafka, topic);
  let onMessage;
  await consumer.run({ eachMessage: async () => onMessage() });
  const roundTrip = (message) =>
    Promise.all([
      new Promise((resolve) => {
        onMessage = resolve;
      }),
      producer.send({ topic, messages: [message] }),
    ]);
  // The broker takes no message over 1 MB.
  const operations = {
    value: (text) => roundTrip({ value: text.slice(0, 900_000) }),
    header: (text) =>
      roundTrip({ value: '', headers: { traceparent: text.slice(0, 100), note: text.slice(0, 900_000) } }),
    'no value': (text) => producer.send({ topic, messages: [{ key: text }] }),
    topic: (text) => producer.send({ topic: text }),
  };
  return { operations, close: () => Promise.all([producer.disconnect(), consumer.disconnect()]) };
};
