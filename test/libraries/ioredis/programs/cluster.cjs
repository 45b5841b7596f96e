// A cluster of two nodes. The keys `a` and `{a}…` are on the second, and `b` and `c` on the first.
const { createServer } = require('node:net');
const { trace } = require('@opentelemetry/api');
const Redis = require('ioredis');
const { next, threeAtOnce } = require('./callers.cjs');
const { SECRET, atLeast, inTrace, mark, viaCallback } = require('./common.cjs');

const host = '127.0.0.1';
const [first, second] = JSON.parse(process.env.CLUSTER_PORTS);
const SLOT_OF_A = 15495;
const SLOT_OF_D = 11298;

const clusters = [];

function open(options, port = first) {
  const cluster = new Redis.Cluster([{ host, port }], options).on('error', () => {});
  clusters.push(cluster);
  return cluster;
}

async function ready() {
  const cluster = open();
  await next(cluster, 'ready');
  return cluster;
}

async function beforeReady() {
  const early = open();
  await threeAtOnce('early', (key) => early.get(key));
  const lazy = open({ lazyConnect: true });
  await threeAtOnce('lazy', (key) => lazy.get(key));
  const pipelining = open({ lazyConnect: true, enableAutoPipelining: true });
  await threeAtOnce('auto-pipelined', (key) => pipelining.get(key));
  const batching = open({ lazyConnect: true });
  await threeAtOnce('transaction', (key) => batching.multi().get(key).exec());
}

/** Plays `work` on a cluster that takes the wrong node for the key `a`. */
async function misled(name, work) {
  const cluster = await ready();
  cluster.slots[SLOT_OF_A] = [`${host}:${first}`];
  await inTrace(name, () => work(cluster));
}

/** Plays `work` while the slot of the key `d` is moving, and counts the servers' redirects. */
async function whileMigrating(work) {
  const [target, source] = [first, second].map((port) => new Redis({ host, port }));
  const redirects = await inTrace('set-up', async () => {
    await target.cluster('setslot', SLOT_OF_D, 'importing', await source.cluster('myid'));
    await source.cluster('setslot', SLOT_OF_D, 'migrating', await target.cluster('myid'));
    await Promise.all([target, source].map((node) => node.config('resetstat')));
    await work();
    const stats = await Promise.all([target, source].map((node) => node.info('errorstats')));
    return stats.join().match(/(?:MOVED|ASK):count=\d+/g);
  });
  target.disconnect();
  source.disconnect();
  return redirects;
}

async function redirected() {
  await misled('moved', (cluster) => viaCallback((done) => cluster.get('a', done)));
  await misled('moved pipeline', (cluster) => cluster.pipeline().get('a').exists('a').exec());
  await misled('moved transaction', (cluster) => cluster.multi().get('a').exec());
  const cluster = await ready();
  await inTrace('asked', () => cluster.get('d'));
  await inTrace('asked pipeline', () => cluster.pipeline().get('d').exists('d').exec());
}

async function failing() {
  const cluster = await ready();
  await inTrace('failure', () => cluster.multi().set('{a}text', SECRET).lpush('{a}text', SECRET).exec());
  await inTrace('failure in a pipeline', () =>
    cluster.pipeline().get('{a}text').lpush('{a}text', SECRET).exec(),
  );
  await inTrace('several nodes', () => cluster.pipeline().get('a').get('b').exec());
  const hangsUp = createServer((socket) => socket.destroy()).listen(0, host);
  await next(hangsUp, 'listening');
  await inTrace('down', () => open({ clusterRetryStrategy: null }, hangsUp.address().port).get('a'));
  if (atLeast('6.2'))
    await inTrace('transaction while down', () =>
      open({ clusterRetryStrategy: null }, hangsUp.address().port).multi().get('a').exec(),
    );
  hangsUp.close();
}

async function subscribing() {
  const cluster = await inTrace('subscriber', async () => {
    const subscriber = await ready();
    subscriber.on('message', () => mark('in message listener'));
    await subscriber.subscribe('news');
    return subscriber;
  });
  await inTrace('publish', () =>
    Promise.all([next(cluster, 'message'), clusters[0].publish('news', SECRET)]),
  );
  await inTrace('refresh', () => viaCallback((done) => cluster.refreshSlotsCache(done)));
}

async function main() {
  await beforeReady();
  const redirects = await whileMigrating(redirected);
  await failing();
  await subscribing();
  for (const cluster of clusters) cluster.disconnect();
  // A cluster that is stopped while it refreshes its slots may keep the process alive.
  await trace.getTracerProvider().getDelegate().forceFlush();
  process.stdout.write(JSON.stringify({ redirects }), () => process.exit());
}

main();
