const { randomUUID } = require('node:crypto');
const { addressOf, mark, SECRET } = require('./common.cjs');

const { host, port } = addressOf('kafka');
const MESSAGE = Object.freeze({ key: SECRET, value: SECRET, headers: Object.freeze({ tenant: SECRET }) });

const recordFor = (topic, ...messages) => Object.freeze({ topic, messages: Object.freeze(messages) });
/** Offsets depend on the other runs. */
const topicsIn = (results) => results.map(({ topicName }) => topicName).sort();

exports.clientOf = ({ Kafka }) =>
  new Kafka({ brokers: [`${host}:${port}`], connectionTimeout: 60_000, logLevel: 0 });

exports.createTopic = async (kafka, topic) => {
  const admin = kafka.admin();
  await admin.connect();
  if (!(await admin.listTopics()).includes(topic))
    await admin.createTopics({ topics: [{ topic, numPartitions: 1, replicationFactor: 1 }] });
  await admin.disconnect();
};

exports.subscribed = async (kafka, topic) => {
  const retry = { initialRetryTime: 10 };
  const consumer = kafka.consumer({ groupId: topic, maxWaitTimeInMs: 20, heartbeatInterval: 20, retry });
  await consumer.connect();
  await consumer.subscribe({ topic, fromBeginning: true });
  return consumer;
};

exports.open = async (library) => {
  const kafka = exports.clientOf(library);
  const producer = kafka.producer();
  const transactional = kafka.producer({ transactionalId: randomUUID(), idempotent: true });
  await Promise.all([producer.connect(), transactional.connect()]);
  const order = recordFor('orders', MESSAGE);
  const refund = recordFor('refunds', MESSAGE);
  const scenarios = {
    message: () => producer.send(order).then(topicsIn),
    messages: () => producer.send(recordFor('orders', MESSAGE, { value: null })).then(topicsIn),
    'two topics': () =>
      producer.sendBatch(Object.freeze({ topicMessages: Object.freeze([order, refund]) })).then(topicsIn),
    unconfirmed: () => producer.send({ ...order, acks: 0 }),
    'no value': () => producer.send(recordFor('orders', { key: SECRET })),
    'no messages': () => producer.send({ topic: 'orders' }),
    'no record': () => producer.send().catch(({ name }) => name),
    'null headers': () =>
      producer.send(recordFor('orders', { value: '', headers: null })).catch(({ name }) => name),
    disconnected: () => kafka.producer().send(order),
    async committed() {
      const transaction = await transactional.transaction();
      await transaction.send(order);
      await transaction.sendBatch({ topicMessages: [refund] });
      await transaction.commit();
      mark('afterwards');
    },
    async 'ended transaction'() {
      const transaction = await transactional.transaction();
      await transaction.send(order);
      await transaction.abort();
      await transaction.send(order);
    },
  };
  // The official instrumentation writes into the app's messages, which must not be frozen then.
  const besideOfficial = { message: () => producer.send({ topic: 'orders', messages: [{ value: SECRET }] }) };
  return {
    scenarios: process.argv.includes('theirs') ? besideOfficial : scenarios,
    operate: scenarios.message,
    close: () => Promise.all([producer.disconnect(), transactional.disconnect()]),
  };
};

exports.seams = ({ Kafka }) => ({
  methods: { producer: Kafka.prototype.producer, consumer: Kafka.prototype.consumer },
});

exports.modules = (kafkajs) => ({ kafkajs });

exports.connect = (library) => {
  const producer = exports.clientOf(library).producer({ retry: { initialRetryTime: 20, retries: 3 } });
  return { producer, ready: producer.connect(), close: () => producer.disconnect() };
};

exports.routes = {
  async send({ producer, ready }, tag) {
    await ready;
    await producer.send(recordFor('orders', MESSAGE));
    mark(tag);
  },
};
