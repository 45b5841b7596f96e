const amqp = require('amqplib');
const { URL } = require('./scenarios.cjs');

function fail() {
  throw new Error('the handler failed');
}

async function handleWith(handler) {
  const connection = await amqp.connect(URL, { noDelay: true });
  const channel = await connection.createConfirmChannel();
  const { queue } = await channel.assertQueue('', { exclusive: true });
  channel.sendToQueue(queue, Buffer.from('order'));
  await channel.consume(queue, handler);
}

module.exports = {
  'a handler that throws': () => handleWith(fail),
  'a handler that returns a rejection': () => handleWith(() => new Promise(setImmediate).then(fail)),
  'a handler that rejects': () => handleWith(async () => fail()),
};
