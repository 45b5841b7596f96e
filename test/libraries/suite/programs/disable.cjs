// Disables the instrumentation while an operation is under way, and then starts another.
require('tracehost/register');
const { channel } = require('node:diagnostics_channel');
const { instrument } = require('tracehost/instrument');
const { inTrace } = require('./common.cjs');
const library = require('./load.cjs');
const { open, seams } = require('./scenarios.cjs');

const EVENTS = ['start', 'end', 'asyncStart', 'asyncEnd', 'error'];

const currentSeams = () => ({ methods: {}, channels: [], ...seams?.(library) });
const original = currentSeams();

const hasSubscribers = (name) =>
  [name, ...EVENTS.map((event) => `tracing:${name}:${event}`)].some((each) => channel(each).hasSubscribers);

const state = () => ({
  wrapped: Object.keys(original.methods).filter(
    (name) => currentSeams().methods[name] !== original.methods[name],
  ),
  subscribed: original.channels.filter(hasSubscribers),
});

async function main() {
  const instrumentation = instrument();
  const { operate, close } = await open(library);
  const rows = instrumentation.libraries?.();
  const enabled = state();
  if (operate) {
    // Some clients start an operation in a microtask.
    await inTrace('under way', () =>
      Promise.all([operate(), Promise.resolve().then(instrumentation.disable)]),
    );
    await inTrace('afterwards', operate);
  }
  await close?.();
  console.log(JSON.stringify({ rows, enabled, disabled: state() }));
}

main();
