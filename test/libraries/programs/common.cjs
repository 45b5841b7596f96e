const { trace } = require('@opentelemetry/api');

const ports = JSON.parse(process.env.DATABASE_PORTS);
const host = '127.0.0.1';

exports.SECRET = 'hunter2';
exports.POSTGRES = { host, port: ports.postgres, user: 'postgres', database: 'postgres' };
exports.MYSQL = { host, port: ports.mysql, user: 'root', database: 'test' };
exports.REDIS = { host, port: ports.redis };

/** A span of the app's own, which shows what is active here. */
exports.mark = (name) => trace.getTracer('app').startSpan(name).end();

/** Runs `work` in a trace of its own, and gives its result or its error's message. */
exports.inTrace = (name, work) =>
  trace.getTracer('app').startActiveSpan(name, { root: true }, async (span) => {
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
