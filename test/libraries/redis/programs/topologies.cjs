// Concurrent callers of a cluster and of a sentinel, each of which a request has connected.
const { setTimeout } = require('node:timers/promises');
const redis = require('redis');
const { addressOf, atLeast, inTrace } = require('./common.cjs');
const { close, connected } = require('./scenarios.cjs');

async function untilClusterIsUp() {
  const node = await connected(redis, { socket: addressOf('cluster') });
  while (!(await node.sendCommand(['CLUSTER', 'INFO'])).includes('cluster_state:ok')) await setTimeout(50);
  await close(node);
}

async function callers(name, client) {
  await inTrace(`connect ${name}`, () => client.connect());
  const call = async (key) => {
    await client.get(key);
    await client.multi().get(key).exec();
  };
  await Promise.all([0, 1, 2].map((number) => inTrace(`${name} ${number}`, () => call(`key${number}`))));
  await close(client);
}

async function main() {
  await untilClusterIsUp();
  await callers('cluster', redis.createCluster({ rootNodes: [{ socket: addressOf('cluster') }] }));
  if (atLeast('5'))
    await callers(
      'sentinel',
      redis.createSentinel({ name: 'main', sentinelRootNodes: [addressOf('sentinel')] }),
    );
  console.log('{}');
}

main();
