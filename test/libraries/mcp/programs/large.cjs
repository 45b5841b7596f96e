const { linkedClient, use } = require('./tools.cjs');

module.exports = async (library) => {
  const client = await linkedClient(library);
  return {
    operations: {
      argument: (text) => use(client, 'echo', text),
      error: (text) => use(client, 'refusing', text),
    },
  };
};
