module.exports = (library) => {
  const { ask } = require('./calls.cjs')(library);
  const { generateText, streamText } = library.ai;
  return {
    operations: {
      prompt: (prompt) => generateText(ask('small', { prompt })),
      name: (functionId) => generateText(ask('small', { telemetry: { functionId } })),
      stream: (prompt) => streamText(ask('small', { prompt })).text,
      error: (prompt) => generateText(ask('refusing', { prompt })),
    },
  };
};
