const { once } = require('node:events');
const { atLeast, mark } = require('./common.cjs');
const { signals, startService } = require('./service.cjs');
const { forTenant, task } = require('./waiting.cjs');

function scenariosOf({ lastValueFrom, switchMap, toArray }, client) {
  const send = (pattern, data = 1) => lastValueFrom(client.send(pattern, data).pipe(toArray()));
  return {
    request: () => send('order'),
    async 'for two tenants in turn'() {
      for (const name of ['a', 'b'])
        await forTenant(name, () =>
          lastValueFrom(client.send('order', 1).pipe(switchMap(() => task('reply')))),
        );
    },
    'by an object': () => send({ cmd: 'sum' }, [1, 2]),
    stream: () => send('stream'),
    thrown: () => send('thrown'),
    'broken stream': () => send('broken'),
    async 'given up'() {
      const subscription = client.send('slow', 1).subscribe();
      const [answer] = await once(signals, 'slow');
      subscription.unsubscribe();
      answer();
    },
    async event() {
      await Promise.all([once(signals, 'placed'), lastValueFrom(client.emit('placed', 1))]);
    },
  };
}

exports.open = async (library) => {
  const tcp = await startService(library, 'tcp');
  const redis = await startService(library, 'redis');
  const nats = await startService(library, 'nats');
  const mqtt = await startService(library, 'mqtt');
  const scenarios = Object.entries({ tcp, redis, nats, mqtt }).flatMap(([transport, { client }]) =>
    Object.entries(scenariosOf(library.rx, client)).map(([name, work]) => [`${transport}: ${name}`, work]),
  );
  async function withOwnHeaders() {
    const headers = require(atLeast('12') ? '@nats-io/transport-node' : 'nats').headers();
    for (const colour of ['red', 'blue']) headers.append('colour', colour);
    const record = new library.micro.NatsRecordBuilder(1).setHeaders(headers).build();
    return [await library.rx.lastValueFrom(nats.client.send('colours', record)), headers.keys()];
  }
  async function serialized() {
    const keys = [];
    function serialize(packet) {
      keys.push(...Object.keys(packet));
      return packet;
    }
    await library.rx.lastValueFrom(tcp.connect({ serializer: { serialize } }).send('idle', 1));
    return keys;
  }
  return {
    scenarios: {
      ...Object.fromEntries(scenarios),
      'with a serializer of its own': serialized,
      'with headers of its own': withOwnHeaders,
      'over MQTT 3': () =>
        library.rx.lastValueFrom(mqtt.connect({ protocolVersion: 4 }).send('length', 'abc')),
    },
    close: () => Promise.all([tcp, redis, nats, mqtt].map(({ close }) => close())),
  };
};

exports.connect = (library) => {
  const started = startService(library, 'tcp');
  return { rx: library.rx, started, close: async () => (await started).close() };
};

exports.routes = {
  tcp: async ({ rx, started }, tag) =>
    rx.lastValueFrom((await started).client.send('idle', 1).pipe(rx.tap(() => mark(tag)))),
};
