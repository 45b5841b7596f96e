const { open } = require('./scenarios.cjs');

module.exports = async (library) => {
  const { scenarios, echo, close } = await open(library);
  await scenarios.opens();
  return { operations: { message: echo }, close: () => scenarios.closes().then(close) };
};
