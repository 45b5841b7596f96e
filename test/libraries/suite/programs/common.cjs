// What every library's programs share. They are copied into one folder with these files.
const { trace } = require('@opentelemetry/api');

const ports = JSON.parse(process.env.SERVER_PORTS);

exports.SECRET = 'hunter2';

/** Where the server of that name listens. */
exports.addressOf = (server) => ({ host: '127.0.0.1', port: ports[server] });

/** Whether the library that plays has this version or a later one. */
exports.atLeast = (version) =>
  process.env.LIBRARY_VERSION.localeCompare(version, 'en', { numeric: true }) >= 0;

/** A span of the app's own, which shows what is active here. */
exports.mark = (name) => trace.getTracer('app').startSpan(name).end();

/** Runs the scenario `work` in a trace of its own, and gives its result or its error's message. */
exports.inTrace = (name, work) =>
  trace.getTracer('app').startActiveSpan(`scenario: ${name}`, { root: true }, async (span) => {
    try {
      return await work();
    } catch (error) {
      return { error: error.message };
    } finally {
      span.end();
    }
  });

/** Gives `start` a callback, which makes the span `in callback`. */
exports.viaCallback = (start) =>
  new Promise((resolve, reject) => {
    start((error, result) => {
      exports.mark('in callback');
      if (error) reject(error);
      else resolve(result);
    });
  });

/** Calls `work` with 1 to 6, each time when the call before is done. */
exports.sixTimes = async (work) => {
  for (let id = 1; id <= 6; id++) await work(id);
};

/** Plays each of `scenarios` in a trace of its own. One that fails ends the program. */
exports.playEach = async (scenarios) => {
  for (const [name, work] of Object.entries(scenarios)) {
    const outcome = await exports.inTrace(name, async () => void (await work()));
    if (outcome) throw new Error(`${name}: ${outcome.error}`);
  }
};
