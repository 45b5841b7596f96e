const { clientsOf, queue } = require('./clients.cjs');

module.exports = (library) => {
  const { queues, close } = clientsOf(library);
  // The request is stopped once it is made, since signing and sending so much would only take time.
  const refuse =
    () =>
    async ({ input }) => {
      throw new Error(`Refused: ${input.MessageBody}`);
    };
  queues.middlewareStack.add(refuse, { step: 'build' });
  const operations = {
    body: (text) => queues.sendMessage({ ...queue('orders'), MessageBody: text }),
    queue: (text) => queues.sendMessage({ ...queue(text), MessageBody: 'small' }),
  };
  return { operations, close };
};
