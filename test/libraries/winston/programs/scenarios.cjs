const { Writable } = require('node:stream');
const { context, ROOT_CONTEXT, trace } = require('@opentelemetry/api');
const { logFields } = require('tracehost');
const { judge } = require('./logs.cjs');

exports.modules = ({ winston }) => ({ winston });

exports.loggerOn = ({ winston }, take, format = winston.format.json()) => {
  const stream = new Writable({ write: (line, _encoding, done) => done(void take(String(line))) });
  return winston.createLogger({ format, transports: [new winston.transports.Stream({ stream })] });
};

class Secretive extends Error {
  #code = 7;
  get code() {
    return this.#code;
  }
}

class Order {
  #id = 7;
  level = 'info';
  message = 'placed';
  card = '4111';
  get id() {
    return this.#id;
  }
  toJSON() {
    return { ...this, id: this.#id };
  }
}

exports.open = (library) => {
  const { format } = library.winston;
  /** Each has a logger of its own, which holds its first records back until a later turn. */
  const logged =
    (log, addTo = () => {}) =>
    async () => {
      const adding = format((record) => Object.assign(record, addTo(record)))();
      let result;
      const line = await new Promise((resolve) => {
        result = log(exports.loggerOn(library, resolve, format.combine(adding, format.json())));
      });
      return [judge(line), Array.isArray(result) ? result : null];
    };
  const idsOn = (object) => Object.keys(object).filter((key) => /^(trace|span)_/.test(key));
  return {
    scenarios: {
      message: logged((logger) => logger.info('hello')),
      child: logged((logger) => (logger.child?.({ shop: 7 }) ?? logger).info('hello', { order: 1 })),
      "app's object": logged((logger) => {
        const record = { level: 'info', message: 'hello' };
        logger.log(record);
        return idsOn(record);
      }),
      error: logged(
        (logger) => {
          const error = new Secretive('broken');
          logger.error(error);
          return idsOn(error);
        },
        (record) => ({
          seen: [record instanceof Error, record.code, record.message, record.stack?.split('\n')[0]],
        }),
      ),
      'error that a format clones': logged(
        (logger) => {
          const error = new RangeError('broken');
          logger.error(error);
          return idsOn(error);
        },
        (record) => ({
          seen: [structuredClone(record).message, record instanceof RangeError, record.stack?.split('\n')[0]],
        }),
      ),
      'error that a format freezes': () =>
        new Promise((resolve) => {
          const freezing = format((record) => Object.keys(Object.freeze(record)) && record)();
          const logger = exports.loggerOn(library, resolve, format.combine(format.json(), freezing));
          logger.error(new Secretive('broken'));
        }).then(judge),
      'instance that a format clones and edits': logged(
        (logger) => {
          const order = new Order();
          logger.log(order);
          return idsOn(order);
        },
        (record) => ({ seen: [structuredClone(record).card, delete record.card, record.id] }),
      ),
      async 'instance that a transport clones later'() {
        const record = await new Promise((resolve) => {
          const stream = new Writable({
            objectMode: true,
            write: (one, _encoding, done) => done(void resolve(one)),
          });
          const { createLogger, transports } = library.winston;
          createLogger({ transports: [new transports.Stream({ stream })] }).log(new Order());
        });
        await new Promise(setImmediate);
        return [
          judge(JSON.stringify(structuredClone(record))),
          record instanceof Order,
          record.id,
          record.toJSON().id,
        ];
      },
      'format with logFields': logged((logger) => logger.info('hello'), logFields),
      'own ids': logged((logger) => logger.info('hello', { trace_id: 'other' })),
      'outside a span': logged((logger) => context.with(ROOT_CONTEXT, () => logger.info('hello'))),
      'behind a slow transport': async () => {
        const lines = [];
        const logger = exports.loggerOn(library, (line) => lines.push(line));
        logger.cork();
        logger.info('first');
        const other = trace.getTracer('app').startSpan('other');
        context.with(trace.setSpan(context.active(), other), () => logger.uncork());
        other.end();
        while (lines.length === 0) await new Promise(setImmediate);
        return judge(lines[0]);
      },
    },
  };
};
