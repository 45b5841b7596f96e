const { URL } = require('./scenarios.cjs');

exports.open = async ({ amqp }, name) => {
  const connection = await amqp.connect(URL, { noDelay: true });
  const channel = await connection.createConfirmChannel();
  await channel.assertQueue(name);
  const handling = [];
  const produce = (payload, headers) =>
    new Promise((resolve, reject) => {
      channel.sendToQueue(name, Buffer.from(payload), { headers }, (error) =>
        error ? reject(error) : resolve(),
      );
    });
  return {
    produce,
    consume: (handle) =>
      channel.consume(name, (message) => {
        handling.push(handle(`${message.content}`).then(() => channel.ack(message)));
        return handling.at(-1);
      }),
    async close() {
      await Promise.all(handling);
      await channel.close();
      await connection.close();
    },
    oddities: {
      number: (payload) => produce(payload, { traceparent: 17 }),
      table: (payload) => produce(payload, { traceparent: { nested: [null] }, baggage: Buffer.from([255]) }),
    },
  };
};
