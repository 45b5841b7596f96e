// Commands that ioredis holds back, sends twice or never sends, and what it does by itself on a connection.
const { randomUUID } = require('node:crypto');
const { createServer } = require('node:net');
const Redis = require('ioredis');
const { next, threeAtOnce } = require('./callers.cjs');
const { SECRET, inTrace, mark, viaCallback } = require('./common.cjs');
const { SERVER } = require('./scenarios.cjs');

const clients = [];

function open(options) {
  const client = new Redis({ ...SERVER, retryStrategy: () => 1, ...options }).on('error', () => {});
  clients.push(client);
  return client;
}

async function ready(options) {
  const client = open(options);
  await next(client, 'ready');
  return client;
}

async function waiting() {
  const lazy = open({ lazyConnect: true, db: 2, connectionName: 'lazy' });
  await threeAtOnce('lazy', (key) => lazy.get(key));
  const early = open();
  await threeAtOnce('offline', (key) => early.get(key));
  await inTrace('connect callback', () => viaCallback((done) => open({ lazyConnect: true }).connect(done)));

  const pipelining = open({ enableAutoPipelining: true, lazyConnect: true });
  await threeAtOnce('auto-pipelined', (key) => pipelining.get(key));
  await threeAtOnce('auto-pipelined callback', (key) => viaCallback((done) => pipelining.get(key, done)));
  await inTrace('auto-pipelined transaction', () =>
    viaCallback((done) => pipelining.multi().get('a').exec(done)),
  );
  pipelining.defineCommand('shared', { numberOfKeys: 0, lua: `return '${randomUUID()}'` });
  await threeAtOnce('auto-pipelined script', () => pipelining.shared());

  const sentinel = { host: SERVER.host, port: Number(process.env.SENTINEL_PORT) };
  const watched = open({
    host: undefined,
    port: undefined,
    sentinels: [sentinel],
    name: 'main',
    lazyConnect: true,
    failoverDetector: true,
  });
  await threeAtOnce('sentinel', (key) => watched.get(key));
}

async function reconnecting() {
  const client = await ready();
  client.stream.end();
  const { status } = client;
  await threeAtOnce('socket ended', (key) => client.get(key));

  // The socket goes before the replies can be read.
  const resent = threeAtOnce('resent', (key) => client.get(key));
  client.stream.destroy();
  await resent;
  return status;
}

async function subscribing() {
  const channel = randomUUID();
  const subscriber = await inTrace('subscriber', async () => {
    const client = await ready();
    client.on('message', () => mark('in message listener'));
    await client.subscribe(channel);
    return client;
  });
  const publisher = await ready();
  const publish = () => Promise.all([next(subscriber, 'message'), publisher.publish(channel, SECRET)]);
  await inTrace('publish', publish);
  subscriber.once('ready', () => mark('in ready listener'));
  await inTrace('reconnect', async () => {
    subscriber.disconnect(true);
    await next(subscriber, 'ready');
    // Its reply comes after that of the renewed subscription.
    await subscriber.ping();
    await publish();
  });
  await publisher.ping();
}

async function failing() {
  const hangsUp = createServer((socket) => socket.destroy()).listen(0, SERVER.host);
  await next(hangsUp, 'listening');
  const { port } = hangsUp.address();
  const retrying = open({ port, maxRetriesPerRequest: 1 });
  await inTrace('retries used up', () => retrying.get('a'));
  const ended = open({ port, retryStrategy: null });
  await inTrace('never connected', () => ended.pipeline().get('a').get('b').exec());
  await inTrace('closed', () => ended.get('a'));
  await inTrace('no offline queue', () => open({ enableOfflineQueue: false }).get('a'));
  retrying.disconnect();
  hangsUp.close();
}

async function scripts() {
  const client = await ready();
  client.defineCommand('store', { numberOfKeys: 1, lua: `return {'${SECRET}', '${randomUUID()}', ARGV[1]}` });
  await inTrace('new script', () => client.store('a', SECRET));
  await inTrace('known script', () => client.store('a', SECRET));
}

async function main() {
  await waiting();
  await failing();
  const statusAfterEnd = await reconnecting();
  await subscribing();
  await scripts();
  for (const client of clients) client.disconnect();
  console.log(JSON.stringify({ statusAfterEnd }));
}

main();
