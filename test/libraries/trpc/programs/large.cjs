module.exports = (library) => {
  const caller = require('./scenarios.cjs').routerOf(library).createCaller({});
  return { operations: { input: (text) => caller.save(text), error: (text) => caller.strict(text) } };
};
