// A microservice and its client, over one transport.
const { randomUUID } = require('node:crypto');
const { EventEmitter, once } = require('node:events');
const { createServer } = require('node:net');
const Redis = require('ioredis');
const { addressOf, mark } = require('./common.cjs');
const { task } = require('./waiting.cjs');

/** Handlers tell what they have done, and are told when to go on. */
const signals = new EventEmitter();

function broken() {
  throw new TypeError('bad');
}

function moduleOf({ common, micro: { Ctx, EventPattern, MessagePattern, Payload }, rx }) {
  const handlers = [
    [MessagePattern('order'), () => task('in handler')],
    [MessagePattern('idle'), () => task('idle')],
    [
      MessagePattern('colours'),
      (_data, context) => context.getHeaders().values('colour'),
      [Payload(), Ctx()],
    ],
    [MessagePattern('length'), (text) => text.length],
    [MessagePattern({ cmd: 'sum' }), ([a, b]) => a + b],
    [MessagePattern('stream'), () => rx.defer(() => task('in stream'))],
    [MessagePattern('thrown'), broken],
    [MessagePattern('broken'), () => rx.concat(rx.of('first'), rx.defer(broken))],
    [MessagePattern('slow'), () => new Promise((resolve) => signals.emit('slow', resolve))],
    [EventPattern('placed'), () => mark('in first')],
    [EventPattern('placed'), () => signals.emit('placed', mark('in second'))],
    [EventPattern('refused'), () => broken(signals.emit('refused', mark('in handler')))],
  ];
  return moduleWith(common, handlers);
}

/** Takes for each method of its controller a decorator, a function, and optionally its parameters' decorators. */
function moduleWith(common, handlers) {
  class Orders {}
  for (const [index, [decorator, handler, parameters = []]] of handlers.entries()) {
    const key = `method${index}`;
    Orders.prototype[key] = (data, context) => handler(data, context);
    for (const [at, parameter] of parameters.entries()) parameter(Orders.prototype, key, at);
    Reflect.decorate(
      [decorator],
      Orders.prototype,
      key,
      Object.getOwnPropertyDescriptor(Orders.prototype, key),
    );
  }
  const controllers = [Reflect.decorate([common.Controller()], Orders)];
  return Reflect.decorate([common.Module({ controllers })], class AppModule {});
}

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** The patterns are their channels, so runs cannot share these servers. */
const OWN_SERVERS = {
  redis: (host, port) => ({ host, port }),
  nats: (host, port) => ({ servers: [`nats://${host}:${port}`] }),
  mqtt: (host, port) => ({ url: `mqtt://${host}:${port}`, protocolVersion: 5 }),
};

const startServer = async (name) => (await import(`../../../../support/servers/${name}.mjs`)).start();

/** Nest 10 does not wait for its connections to quit, and crashes if the server goes first. */
async function stopRedis({ port, stop }) {
  const watcher = new Redis(port, '127.0.0.1');
  while (!/^connected_clients:1\b/m.test(await watcher.info('clients')));
  await watcher.quit();
  await stop();
}

async function startService(library, name) {
  const { ClientProxyFactory, Transport } = library.micro;
  const transport = Transport[name.toUpperCase()];
  const server = name in OWN_SERVERS ? await startServer(name) : undefined;
  const { host, port } = addressOf('rabbitmq');
  const options =
    name === 'rmq'
      ? { urls: [`amqp://${host}:${port}`], queue: randomUUID(), queueOptions: { autoDelete: true } }
      : (OWN_SERVERS[name]?.(host, server.port) ?? { host, port: await freePort() });
  const app = await library.NestFactory.createMicroservice(moduleOf(library), {
    transport,
    options,
    logger: false,
  });
  await app.listen();
  const clients = [];
  function connect(more) {
    clients.push(ClientProxyFactory.create({ transport, options: { ...options, ...more } }));
    return clients.at(-1);
  }
  async function close() {
    for (const client of clients) await client.close();
    await app.close();
    await (name === 'redis' ? stopRedis(server) : server?.stop());
  }
  return { client: connect(), connect, close };
}

module.exports = { freePort, moduleWith, signals, startService };
