const { clientsOf, queue, text, topic } = require('./clients.cjs');
const { mark, SECRET, viaCallback } = require('./common.cjs');

const message = (name) => ({ ...queue(name), MessageBody: SECRET, MessageAttributes: { key: text(SECRET) } });
const idOf = ({ MessageId }) => MessageId;
const countOf = ({ Successful }) => Successful.length;

exports.open = async (library) => {
  const { SendMessageCommand } = library.sqs;
  const { queues, topics, close } = clientsOf(library);
  const caching = clientsOf(library, { cacheMiddleware: true });
  const stranger = clientsOf(library, { secretAccessKey: 'another', maxAttempts: 1 });
  const operate = () => queues.send(new SendMessageCommand(message('orders'))).then(idOf);
  const two = (field) => ['a', 'b'].map((Id) => ({ Id, [field]: SECRET }));
  const scenarios = {
    promise: operate,
    callback: () => viaCallback((done) => queues.sendMessage(message('orders'), done)).then(idOf),
    batch: () => queues.sendMessageBatch({ ...queue('orders'), Entries: two('MessageBody') }).then(countOf),
    publish: () => topics.publish({ ...topic('news'), Message: SECRET }).then(idOf),
    'publish a batch': () =>
      topics.publishBatch({ ...topic('news'), PublishBatchRequestEntries: two('Message') }).then(countOf),
    receive: async () => (await queues.receiveMessage(queue('empty'))).Messages?.length ?? 0,
    'no message': async () => void (await queues.purgeQueue(queue('empty'))),
    retry: () => queues.sendMessage(message('flaky')).then(idOf),
    refused: () => queues.sendMessage(message('missing')),
    'refused, by callback': () => viaCallback((done) => queues.sendMessage(message('missing'), done)),
    'wrong signature': () =>
      stranger.queues
        .sendMessage(message('orders'))
        .catch((error) => [error.name, /token:(\w+)/.exec(error.message)[1]]),
    aborted: () =>
      queues.sendMessage(message('orders'), { abortSignal: AbortSignal.abort() }).catch(({ name }) => name),
    'one command twice': async () => {
      const command = new SendMessageCommand(message('orders'));
      return [
        idOf(await queues.send(command)),
        idOf(await queues.send(command)),
        command.input.MessageAttributes,
      ];
    },
    'cached middleware': async () => [
      idOf(await caching.queues.sendMessage({ ...queue('orders'), MessageBody: 'one' })),
      idOf(
        await viaCallback((done) =>
          caching.queues.sendMessage({ ...queue('orders'), MessageBody: 'two' }, done),
        ),
      ),
    ],
  };
  return { scenarios, operate, close: () => [close(), caching.close(), stranger.close()] };
};

exports.connect = (library) => clientsOf(library);

exports.routes = {
  async send({ queues }, tag) {
    await new Promise((resolve, reject) =>
      queues.sendMessage(message('orders'), (error) => (error ? reject(error) : resolve(mark(tag)))),
    );
  },
};

exports.seams = ({ sqs }) => ({ methods: { send: sqs.SQSClient.prototype.send } });

exports.modules = ({ sqs, sns }) => ({ 'aws-sdk': { SQSClient: sqs.SQSClient, SNSClient: sns.SNSClient } });
