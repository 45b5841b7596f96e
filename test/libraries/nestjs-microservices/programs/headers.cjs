// A message over Kafka and a call over gRPC, whose own clients carry the context.
const { randomUUID } = require('node:crypto');
const { Kafka } = require('kafkajs');
const { addressOf, inTrace, mark } = require('./common.cjs');
const { common, micro, NestFactory, rx } = require('./load.cjs');
const { freePort, moduleWith } = require('./service.cjs');

async function withService(settings, handler, work) {
  const app = await NestFactory.createMicroservice(moduleWith(common, [handler]), {
    ...settings,
    logger: false,
  });
  await app.listen();
  const client = micro.ClientProxyFactory.create(settings);
  await work(client);
  await client.close();
  await app.close();
}

async function overKafka() {
  const topic = randomUUID();
  const client = { brokers: [`127.0.0.1:${addressOf('kafka').port}`], logLevel: 0 };
  const admin = new Kafka(client).admin();
  await admin.createTopics({ topics: [{ topic }] });
  await admin.disconnect();
  const consumer = { groupId: topic, maxWaitTimeInMs: 100 };
  const options = { client, consumer, subscribe: { fromBeginning: true }, producerOnlyMode: true };
  let onHandled;
  const handled = new Promise((resolve) => {
    onHandled = resolve;
  });
  const handler = [micro.EventPattern(topic), () => onHandled(mark('in handler'))];
  await withService({ transport: micro.Transport.KAFKA, options }, handler, async (proxy) => {
    await proxy.connect();
    await inTrace('kafka', () => Promise.all([handled, rx.lastValueFrom(proxy.emit(topic, 'placed'))]));
  });
}

async function overGrpc() {
  const options = {
    url: `127.0.0.1:${await freePort()}`,
    package: 'shop',
    protoPath: `${__dirname}/orders.proto`,
  };
  const handler = [micro.GrpcMethod('Orders', 'Get'), (order) => mark('in handler') ?? order];
  await withService({ transport: micro.Transport.GRPC, options }, handler, (proxy) =>
    inTrace('grpc', () => rx.lastValueFrom(proxy.getService('Orders').get({ id: 1 }))),
  );
}

overKafka()
  .then(overGrpc)
  .then(() => console.log('{}'));
