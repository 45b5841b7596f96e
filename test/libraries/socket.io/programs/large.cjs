const { mark } = require('./common.cjs');

module.exports = async (library) => {
  const { ask, close } = await require('./chat.cjs')(library, 'websocket');
  return { operations: { message: (text) => ask('later', text).then(() => mark('answered')) }, close };
};
