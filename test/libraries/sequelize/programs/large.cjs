const { connect } = require('./scenarios.cjs');

module.exports = (library) => {
  const { query, close } = connect(library);
  return { operations: { parameter: (text) => query('select length(?)', [text]) }, close };
};
