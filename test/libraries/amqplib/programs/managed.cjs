// Requests publish through amqp-connection-manager before it has a channel, and while it waits for a new one.
const { once } = require('node:events');
const { inTrace } = require('./common.cjs');
const { URL } = require('./scenarios.cjs');

async function main() {
  const { connect } =
    process.argv[2] === 'import'
      ? await import('amqp-connection-manager')
      : require('amqp-connection-manager');
  const manager = connect([URL], { reconnectTimeInSeconds: 0.01 });
  let channel;
  const send = (name) =>
    inTrace(name, () => {
      channel ??= manager.createChannel({ json: true });
      return name.endsWith('1') ? channel.publish('', name, {}) : channel.sendToQueue(name, {});
    });
  const sent = await Promise.all(['early 1', 'early 2', 'early 3'].map(send));
  const lost = once(manager, 'disconnect');
  await manager.connection.close();
  await lost;
  sent.push(...(await Promise.all(['down 1', 'down 2'].map(send))));
  await manager.close();
  console.log(JSON.stringify(sent));
}

main();
