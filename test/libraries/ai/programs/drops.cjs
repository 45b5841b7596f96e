module.exports = (library) => {
  const { ask } = require('./calls.cjs')(library);
  return {
    'never read': () =>
      new Promise((resolve) =>
        library.ai.streamText(ask('small', { experimental_onLanguageModelCallStart: () => resolve() })),
      ),
    async left() {
      for await (const _ of library.ai.streamText(ask('small')).textStream) break;
    },
    async 'left and aborted'() {
      const aborter = new AbortController();
      for await (const _ of library.ai.streamText(ask('endless', { abortSignal: aborter.signal })).textStream)
        break;
      aborter.abort();
    },
    read: () => library.ai.streamText(ask('small')).text,
  };
};
