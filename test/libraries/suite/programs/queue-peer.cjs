// One end of a queue. Its argument is JSON: who traces it, the queue's name, and what it sends or how much it handles.
const { tracer, options, name, messages, baggage, sendsOddities, expects } = JSON.parse(process.argv[2]);

if (tracer !== 'none') require('tracehost/register');
if (tracer === 'ours') require('tracehost/instrument').instrument({ logFields: true, ...options });
if (tracer === 'rival') require('./official.cjs');

const { context, propagation } = require('@opentelemetry/api');
const { addressOf, inTrace, SECRET } = require('./common.cjs');
const library = require('./load.cjs');
const { open } = require('./queue.cjs');

async function produce() {
  const queue = await open(library, name);
  const sends = Object.entries(messages).map(([tag, headers]) => [
    tag,
    (payload) => queue.produce(payload, headers ? Object.freeze(headers) : undefined),
  ]);
  if (sendsOddities) sends.push(...Object.entries(queue.oddities ?? {}));
  const results = await Promise.all(
    sends.map(([tag, send]) => inTrace(tag, async () => void (await send(`${tag} ${SECRET}`)))),
  );
  await queue.close();
  return { tags: sends.map(([tag]) => tag), errors: results.filter(Boolean) };
}

async function consume() {
  const Redis = require('ioredis');
  const database = new Redis(addressOf('redis'));
  const lines = [];
  const payloads = [];
  const baggages = {};
  const log = require('pino')({}, { write: (line) => lines.push(JSON.parse(line)) });
  let queue;
  await new Promise((resolve, reject) => {
    async function handle(payload) {
      const [tag] = payload.split(' ');
      baggages[tag] = propagation
        .getActiveBaggage()
        ?.getAllEntries()
        .map(([key]) => key);
      await database.get(tag);
      log.info(tag);
      await database.exists(tag);
      if (payloads.push(payload) === expects) resolve();
    }
    /** As a query of Mongoose or Prisma, which is sent only when it is awaited. */
    const lazily = (payload) => ({ then: (...callbacks) => handle(payload).then(...callbacks) });
    // As when the first request starts the consumer.
    inTrace('start', async () => {
      queue = await open(library, name);
      await queue.consume((payload) => (payload.startsWith('lazy ') ? lazily : handle)(payload));
    }).then((failure) => failure && reject(new Error(failure.error)));
  });
  await queue.idle?.();
  await queue.close();
  database.disconnect();
  return { lines, payloads, baggages };
}

context
  .with(propagation.extract(context.active(), { baggage }), messages ? produce : consume)
  .then((output) => console.log(JSON.stringify(output)));
