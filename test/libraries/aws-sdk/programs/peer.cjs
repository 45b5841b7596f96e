// The producer or the consumer of 50 messages, traced by us or by the official instrumentation.
const [role, tracer, name] = process.argv.slice(2);
require('tracehost/register');
if (tracer === 'ours') require('tracehost/instrument').instrument();
else require('./official.cjs');

const { trace } = require('@opentelemetry/api');
const { extract } = require('tracehost');
const { clientsOf, queue } = require('./clients.cjs');
const { inTrace } = require('./common.cjs');

const { queues, close } = clientsOf(require('./load.cjs'));

const produce = (_, number) =>
  inTrace(`${number}`, () => queues.sendMessage({ ...queue(name), MessageBody: `${number}` }));

async function consume() {
  const { Messages } = await queues.receiveMessage({ ...queue(name), MaxNumberOfMessages: 10 });
  for (const { Body, MessageAttributes } of Messages)
    trace.getTracer('app').startSpan(`handle ${Body}`, {}, extract(MessageAttributes)).end();
}

Promise.all(
  role === 'producer' ? Array.from({ length: 50 }, produce) : Array.from({ length: 5 }, consume),
).then(() => {
  close();
  console.log('{}');
});
