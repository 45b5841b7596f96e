const { addressOf, mark, SECRET, viaCallback } = require('./common.cjs');

const BODY = Buffer.from(SECRET);
const REPLY_TO = 'amq.rabbitmq.reply-to';
const { host, port } = addressOf('rabbitmq');

const urlWith = (frameMax) => `amqp://${host}:${port}?frameMax=${frameMax}`;
exports.URL = urlWith(131_072);

const ownQueue = async (channel, options) =>
  (await channel.assertQueue('', { exclusive: true, ...options })).queue;

class Options {
  #type = 'order';
  get type() {
    return this.#type;
  }
}

/** Sends one message to a new queue, and resolves with the app's headers as they arrive. */
async function roundTrip(channel, options) {
  const queue = await ownQueue(channel);
  channel.sendToQueue(queue, BODY, options);
  return new Promise((resolve) => {
    async function handle({ content, properties: { headers, type } }) {
      await channel.checkQueue(queue);
      mark('in handler');
      const { traceparent, ...own } = headers;
      resolve({ text: `${content}`, type, own });
    }
    channel.consume(queue, handle, { noAck: true });
  });
}

Object.assign(exports, { ownQueue, roundTrip, urlWith });

async function withCallbacks(callbackApi) {
  const connection = await viaCallback((done) => callbackApi.connect(exports.URL, done));
  const channel = await viaCallback((done) => connection.createConfirmChannel(done));
  const { queue } = await viaCallback((done) => channel.assertQueue('', { exclusive: true }, done));
  await viaCallback((done) => channel.sendToQueue(queue, BODY, {}, done));
  const text = await new Promise((resolve) => {
    channel.consume(queue, (message) => {
      mark('in handler');
      channel.ack(message);
      resolve(`${message.content}`);
    });
  });
  channel.sendToQueue('orders', BODY);
  await viaCallback((done) => channel.waitForConfirms(done));
  await viaCallback((done) => channel.close(done));
  await viaCallback((done) => connection.close(done));
  return text;
}

exports.open = async ({ amqp, callbackApi }) => {
  const connection = await amqp.connect(urlWith(4096), { noDelay: true });
  const channel = await connection.createChannel();
  const confirming = await connection.createConfirmChannel();
  const scenarios = {
    exchange: () => channel.publish('amq.topic', 'orders.17', BODY, { messageId: 'm1' }),
    queue: () => channel.sendToQueue('orders', BODY),
    'made-up name': () => channel.sendToQueue('amq.gen-gone', BODY),
    confirmed: () => viaCallback((done) => confirming.sendToQueue('orders', BODY, undefined, done)),
    'confirmed without a callback'() {
      confirming.sendToQueue('orders', BODY);
      return confirming.waitForConfirms();
    },
    async refused() {
      const queue = await ownQueue(channel, { maxLength: 0, arguments: { 'x-overflow': 'reject-publish' } });
      await viaCallback((done) => confirming.sendToQueue(queue, BODY, {}, done));
    },
    async 'missing exchange'() {
      const doomed = (await connection.createConfirmChannel()).on('error', () => {});
      await viaCallback((done) => doomed.publish('missing', '', BODY, {}, done));
    },
    async 'closed channel'() {
      const closed = await connection.createChannel();
      await closed.close();
      closed.sendToQueue('orders', BODY);
    },
    'no buffer': () => channel.sendToQueue('orders', SECRET),
    'frozen options': () =>
      roundTrip(channel, Object.freeze({ type: 'order', headers: Object.freeze({ tenant: SECRET }) })),
    'options with private fields': () => roundTrip(channel, new Options()),
    'server-named queue': () => roundTrip(channel),
    async 'direct reply'() {
      const queue = await ownQueue(channel);
      const answer = ({ properties }) => channel.sendToQueue(properties.replyTo, BODY);
      await channel.consume(queue, answer, { noAck: true });
      return new Promise((resolve) => {
        channel
          .consume(REPLY_TO, ({ content }) => resolve(`${content}`), { noAck: true })
          .then(() => channel.sendToQueue(queue, BODY, { replyTo: REPLY_TO }));
      });
    },
    async redelivery() {
      const queue = await ownQueue(channel);
      channel.sendToQueue(queue, BODY);
      await new Promise((resolve) => {
        channel.consume(queue, (message) =>
          message.fields.redelivered ? resolve(channel.ack(message)) : channel.nack(message),
        );
      });
    },
    async 'cancelled consumer'() {
      const queue = await ownQueue(channel);
      return new Promise((resolve) => channel.consume(queue, resolve).then(() => channel.deleteQueue(queue)));
    },
    async polling() {
      const queue = await ownQueue(channel);
      const before = await confirming.get(queue);
      confirming.sendToQueue(queue, BODY);
      await confirming.waitForConfirms();
      return [before, `${(await confirming.get(queue, { noAck: true })).content}`];
    },
    callbacks: () => withCallbacks(callbackApi),
  };
  return {
    scenarios,
    operate: () => new Promise((resolve) => confirming.sendToQueue('orders', BODY, {}, resolve)),
    close: () => connection.close(),
  };
};

/** amqplib leaves reconnecting to the app. While that fails, callers get the channel that has closed. */
exports.connect = ({ amqp }) => {
  let connection;
  let channel;
  let opening;
  async function open() {
    connection = await amqp.connect(exports.URL, { noDelay: true });
    connection.on('error', () => {}).on('close', reset);
    channel = await connection.createConfirmChannel();
  }
  function reset() {
    opening = undefined;
  }
  return {
    channel() {
      opening ??= open().catch(reset);
      return opening.then(() => channel);
    },
    close: () => connection.close(),
  };
};

exports.routes = {
  async confirmed(connection, tag) {
    const channel = await connection.channel();
    await new Promise((resolve, reject) => {
      channel.sendToQueue(tag, BODY, {}, (error) => (error ? reject(error) : resolve(mark(tag))));
    });
  },
};

exports.seams = ({ amqp }) => ({ methods: { connect: amqp.connect } });
