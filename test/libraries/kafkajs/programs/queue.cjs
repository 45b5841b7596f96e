const { clientOf, createTopic, subscribed } = require('./scenarios.cjs');

exports.open = async (library, topic) => {
  const kafka = clientOf(library);
  await createTopic(kafka, topic);
  const producer = kafka.producer();
  await producer.connect();
  let consumer;
  const produce = (value, headers) => producer.send({ topic, messages: [{ value, headers }] });
  const next = (event) => new Promise((resolve) => consumer.on(event, resolve));
  return {
    produce,
    async consume(handle) {
      consumer = await subscribed(kafka, topic);
      await consumer.run({ eachMessage: ({ message }) => handle(`${message.value}`) });
    },
    idle: () => Promise.all([next(consumer.events.FETCH), next(consumer.events.HEARTBEAT)]),
    close: () => Promise.all([producer.disconnect(), consumer?.disconnect()]),
    oddities: {
      repeated: (value) => produce(value, { traceparent: ['a', 'b'] }),
      bytes: (value) => produce(value, { traceparent: Buffer.from([0, 255]) }),
    },
  };
};
