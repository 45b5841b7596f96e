// Sends in one loop, to a queue that does not exist, so that the broker keeps nothing.
const { forceFlush } = require('tracehost');
const { amqp } = require('./load.cjs');
const { URL } = require('./scenarios.cjs');

async function main() {
  const connection = await amqp.connect(URL);
  const channel = await connection.createChannel();
  for (let index = 0; index < 100_000; index++) channel.sendToQueue('burst', Buffer.from(`${index}`));
  await channel.close();
  await connection.close();
  await forceFlush({ timeoutMillis: 200_000 });
  console.log('{}');
}

main();
