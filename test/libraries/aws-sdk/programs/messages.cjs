// Sends messages of many shapes, and prints the attributes that each arrives with. Its argument names the options.
require('tracehost/register');
const { randomUUID } = require('node:crypto');
const { context, propagation } = require('@opentelemetry/api');

const OPTIONS = {
  none: {},
  listed: { propagateTo: ['127.0.0.1'], ignoreOutgoing: (url) => url.hostname !== '127.0.0.1' },
  unlisted: { propagateTo: ['elsewhere.test'] },
  ignored: { ignoreOutgoing: (url) => url.hostname === '127.0.0.1' },
};
require('tracehost/instrument').instrument(OPTIONS[process.argv[2]]);

const { clientsOf, queue, text, topic } = require('./clients.cjs');
const { inTrace } = require('./common.cjs');

const { queues, topics, close } = clientsOf(require('./load.cjs'));
const LIMIT = 262_144;
const OWN = `00-${'a'.repeat(32)}-${'b'.repeat(16)}-01`;

const frozen = (value) => {
  if (typeof value === 'object') Object.values(value).forEach(frozen);
  return Object.freeze(value);
};
const attributes = (count) =>
  Object.fromEntries(Array.from({ length: count }, (_, index) => [`a${index}`, text('x')]));
const one = (fields) => (name) =>
  queues.sendMessage(frozen({ ...queue(name), MessageBody: 'body', ...fields }));
const batch =
  (...entries) =>
  (name) =>
    queues.sendMessageBatch(
      frozen({
        ...queue(name),
        Entries: entries.map((entry, index) => ({ Id: `${index}`, MessageBody: 'body', ...entry })),
      }),
    );
const baggage = propagation.createBaggage({ shop: { value: '7' } });
const withBaggage = (send) => (name) =>
  context.with(propagation.setBaggage(context.active(), baggage), () => send(name));

/** Sends a message to another queue, and from there to `name`, with the attributes that it came with. */
const sentOn = (count, more) => async (name) => {
  const first = `first-${name}`;
  const { Messages } = await inTrace('first', async () => {
    await one({ MessageAttributes: attributes(count) })(first);
    return queues.receiveMessage({ ...queue(first), MessageAttributeNames: ['All'] });
  });
  return one({ MessageAttributes: { ...Messages[0].MessageAttributes, ...more } })(name);
};

const SHAPES = {
  plain: one({}),
  baggage: withBaggage(one({})),
  'nine attributes and baggage': withBaggage(one({ MessageAttributes: attributes(9) })),
  'ten attributes': one({ MessageAttributes: attributes(10) }),
  // The name, the type and the value of a traceparent take 72 bytes.
  'just enough room': one({ MessageBody: 'é'.repeat((LIMIT - 72) / 2) }),
  'a byte too few': one({ MessageBody: 'x'.repeat(LIMIT - 71) }),
  'own context': one({ MessageAttributes: { traceparent: text(OWN) } }),
  batch: batch({}, { MessageAttributes: attributes(10) }, { MessageAttributes: { traceparent: text(OWN) } }),
  'batch with room for one': batch({ MessageBody: 'x'.repeat(LIMIT - 100) }, {}),
  'sent on': sentOn(1, {}),
  'sent on with a tenth attribute': sentOn(9, { more: text('x') }),
  publish: (name) => topics.publish(frozen({ ...topic(name), Message: 'body' })),
  'publish a batch': (name) =>
    topics.publishBatch(
      frozen({
        ...topic(name),
        PublishBatchRequestEntries: ['a', 'b'].map((Id) => ({ Id, Message: 'body' })),
      }),
    ),
};

async function main() {
  const arrived = {};
  for (const [shape, send] of Object.entries(SHAPES)) {
    const name = randomUUID();
    const { error } = await inTrace(shape, () => send(name));
    const { Messages = [] } = await queues.receiveMessage(
      frozen({ ...queue(name), MaxNumberOfMessages: 10, MessageAttributeNames: ['a0'] }),
    );
    arrived[shape] =
      error ??
      Messages.map(({ MessageAttributes = {} }) =>
        Object.fromEntries(
          Object.entries(MessageAttributes).map(([key, { StringValue }]) => [key, StringValue]),
        ),
      );
  }
  await queues.receiveMessage(queue('empty'));
  const received = { ...queue('empty'), ReceiptHandle: 'a' };
  await queues.changeMessageVisibility({ ...received, VisibilityTimeout: 30 });
  await queues.deleteMessage(received);
  await queues.receiveMessage(queue('missing')).catch(() => {});
  close();
  console.log(JSON.stringify(arrived));
}

main();
