const { connect, routes } = require('./scenarios.cjs');

module.exports = (library) => {
  const connection = connect(library);
  return {
    operations: { task: (text) => routes.add(connection, `task of ${text.length}`, text) },
    close: connection.close,
  };
};
