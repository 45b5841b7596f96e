// Plays a library's scenarios, each in a trace of its own, then its routes, and prints what they returned.
const { inTrace } = require('./common.cjs');
const { startCallers } = require('./requests.cjs');
const { open, connect, routes = {} } = require('./scenarios.cjs');

async function playRoutes(library) {
  const callers = await startCallers();
  for (const [name, route] of Object.entries(routes)) {
    let connection;
    // The first caller makes the connection, so its context is the one that could leak to the others.
    const call = (tag) => {
      connection ??= connect(library);
      return route(connection, tag);
    };
    await callers.send(name, 'early', call);
    await callers.send(name, 'ready', call);
    await connection.close();
  }
  return callers.close();
}

exports.playAll = async (library) => {
  const output = { results: {}, routes: Object.keys(routes) };
  const { scenarios, close } = await open(library);
  for (const [name, work] of Object.entries(scenarios))
    output.results[name] = (await inTrace(name, work)) ?? null;
  await close?.();
  if (connect && !process.argv.includes('--no-requests')) output.connections = await playRoutes(library);
  // The exit has a time limit, which a busy machine could miss with all spans still to send.
  await globalThis[Symbol.for('opentelemetry.js.api.1')]?.trace?.getDelegate().forceFlush?.();
  console.log(JSON.stringify(output));
};
