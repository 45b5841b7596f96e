// Messages with little room, one that is sent on, and handlers that amqplib does not wait for.
const { trace } = require('@opentelemetry/api');
const { withBaggage } = require('./baggage-of.cjs');
const { inTrace } = require('./common.cjs');
const { amqp } = require('./load.cjs');
const { ownQueue, roundTrip, urlWith } = require('./scenarios.cjs');

const BODY = Buffer.from('order');
const turn = () => new Promise(setImmediate);

async function main() {
  const connection = await amqp.connect(urlWith(4096), { noDelay: true });

  /** `handle` is given the channel, the message and what ends the case. */
  async function handled(handle, count = 1, options = {}) {
    const channel = await connection.createChannel();
    const queue = await ownQueue(channel);
    for (let sent = 0; sent < count; sent++) channel.sendToQueue(queue, BODY);
    return new Promise((done) =>
      channel.consume(queue, (message) => handle(channel, message, done), options),
    );
  }

  /** Whether the handlers' spans are open before `finish`, and after it. */
  function openAround(finish, count, options) {
    const spans = [];
    async function later(channel, message) {
      await turn();
      const before = spans.map((span) => span.isRecording());
      await finish(channel, message);
      return [before, spans.map((span) => span.isRecording())].join(' to ');
    }
    function handle(channel, message, done) {
      if (spans.push(trace.getActiveSpan()) === count) done(later(channel, message));
    }
    return handled(handle, count, options);
  }

  const channel = await connection.createChannel();
  const cases = {
    'full frame': async () => (await roundTrip(channel, { headers: { a: 'a'.repeat(4040) } })).own.a.length,
    'large baggage': () =>
      withBaggage({ first: 'a'.repeat(3000), plan: 'gold' }, async () => (await roundTrip(channel)).own),
    'sent on': () =>
      handled(
        (own, { fields, properties: { headers } }, done) => {
          if (headers.tries) done(headers.tries);
          else own.sendToQueue(fields.routingKey, BODY, { headers: { ...headers, tries: 1 } });
        },
        1,
        { noAck: true },
      ),
    async 'sent on after get()'() {
      const queue = await ownQueue(channel);
      const confirming = await connection.createConfirmChannel();
      const send = (options) => new Promise((sent) => confirming.sendToQueue(queue, BODY, options, sent));
      const get = async () => (await channel.get(queue, { noAck: true })).properties;
      await send();
      const first = await get();
      await send(first);
      return (await get()).headers.traceparent !== first.headers.traceparent;
    },
    async routed() {
      await channel.assertQueue(`invoices-${process.pid}`, { exclusive: true });
      await channel.bindQueue(`invoices-${process.pid}`, 'amq.direct', `paid-${process.pid}`);
      channel.publish('amq.direct', `paid-${process.pid}`, BODY);
      await new Promise((done) => channel.consume(`invoices-${process.pid}`, done, { noAck: true }));
    },
    'caught elsewhere': () =>
      handled((own, message, done) => {
        const work = turn().then(() => Promise.reject(new Error('the work failed')));
        work.catch(() => done(own.nack(message, false, false) ?? 'lives'));
        return work;
      }),
    ack: () => openAround((own, message) => own.ack(message), 2),
    'ack up to': () => openAround((own, message) => own.ack(message, true), 2),
    reject: () => openAround((own, message) => own.reject(message, false), 1),
    close: () => openAround((own) => own.close(), 2),
    'no ack': () => openAround(() => {}, 1, { noAck: true }),
  };
  const results = {};
  for (const [name, work] of Object.entries(cases)) results[name] = await inTrace(name, work);
  await connection.close();
  console.log(JSON.stringify(results));
}

main();
