// Builds the app, and only then sets up tracing.
const assert = require('node:assert');
const { channel } = require('node:diagnostics_channel');
const { atLeast } = require('./common.cjs');
const scenarios = require('./scenarios.cjs');

const { open } = scenarios;
scenarios.open = async (library) => {
  const opened = await open(library);
  require('tracehost/auto');
  return opened;
};
require('./main.cjs');

process.on('exit', () => {
  if (!atLeast('5')) return;
  // A subscriber would make the router do more work for each handler.
  for (const event of ['start', 'error'])
    assert(!channel(`tracing:express.router.request:${event}`).hasSubscribers, `${event} has a subscriber`);
});
