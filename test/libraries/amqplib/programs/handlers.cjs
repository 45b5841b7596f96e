// Handlers that fail in an app that survives it, on a connection by host name that a request has opened.
require('tracehost/register');
require('tracehost/instrument').instrument({ propagateTo: ['localhost'] });
const { once } = require('node:events');
const { addressOf, inTrace, mark } = require('./common.cjs');
const { amqp } = require('./load.cjs');

function fail() {
  throw new Error('the handler failed');
}

async function main() {
  const address = { hostname: 'localhost', port: addressOf('rabbitmq').port };
  const connection = await inTrace('connect', () => amqp.connect(address, { family: 4 }));
  const failures = [];
  async function handleWith(handler, failureOf) {
    const channel = await connection.createChannel();
    const { queue } = await channel.assertQueue('', { exclusive: true });
    await channel.consume(queue, handler);
    channel.sendToQueue(queue, Buffer.from('order'));
    failures.push((await failureOf(channel))[0].message);
  }
  const rejectLater = () => new Promise(setImmediate).then(fail);
  await inTrace('rejects', () => handleWith(rejectLater, () => once(process, 'unhandledRejection')));
  await inTrace('throws', () => handleWith(fail, (channel) => once(channel, 'error')));
  connection.on('close', () => mark('in listener'));
  await connection.close();
  console.log(JSON.stringify(failures));
}

main();
