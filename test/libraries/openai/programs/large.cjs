const { ask, clientOf } = require('./client.cjs');

module.exports = (library) => {
  const { completions } = clientOf(library).chat;
  return {
    operations: {
      prompt: (text) => completions.create(ask('small', {}, text)),
      model: (text) => completions.create(ask(text)),
      stream: (text) => completions.stream(ask('small', {}, text)).done(),
      error: (text) => completions.create(ask('refusing', {}, text)),
    },
  };
};
