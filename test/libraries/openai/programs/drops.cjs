const { ask, clientOf } = require('./client.cjs');

module.exports = (library) => {
  const { completions } = clientOf(library).chat;
  const stream = () => completions.create(ask('endless', { stream: true }));
  return {
    'never awaited': () => void completions.create(ask('small')),
    'never read': stream,
    'read once': async () => (await stream())[Symbol.asyncIterator]().next(),
    async 'teed and left'() {
      for await (const _ of (await stream()).tee?.()[0] ?? []) break;
    },
  };
};
