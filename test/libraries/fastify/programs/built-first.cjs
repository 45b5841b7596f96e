// Builds the app, and only then sets up tracing.
const scenarios = require('./scenarios.cjs');

const { open } = scenarios;
scenarios.open = async (library) => {
  const opened = await open(library);
  require('tracehost/auto');
  return opened;
};
require('./main.cjs');
