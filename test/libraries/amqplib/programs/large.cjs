const { URL } = require('./scenarios.cjs');

module.exports = async ({ amqp }) => {
  const connection = await amqp.connect(URL, { noDelay: true });
  const channel = await connection.createChannel();
  const { queue } = await channel.assertQueue('', { exclusive: true });
  let onMessage;
  await channel.consume(queue, () => onMessage(), { noAck: true });
  const roundTrip = (content, options) =>
    new Promise((resolve) => {
      onMessage = resolve;
      channel.sendToQueue(queue, Buffer.from(content), options);
    });
  const operations = {
    content: (text) => roundTrip(text),
    id: (text) => roundTrip('', { messageId: text.slice(0, 100) }),
    'routing key': (text) => channel.publish('amq.topic', text.slice(0, 100), Buffer.alloc(0)),
    queue: (text) => channel.sendToQueue(text.slice(0, 100), Buffer.alloc(0)),
    'no buffer': (text) => channel.sendToQueue(queue, text),
  };
  return { operations, close: () => connection.close() };
};
