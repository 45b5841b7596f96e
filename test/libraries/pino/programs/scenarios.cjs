const { context, ROOT_CONTEXT } = require('@opentelemetry/api');
const { logFields } = require('tracehost');
const { judge } = require('./logs.cjs');

exports.modules = ({ pino }) => ({ pino });

exports.loggerOn = ({ pino }, write, options) =>
  pino({ base: null, timestamp: false, ...options }, { write });

exports.open = (library) => {
  const lines = [];
  const loggerWith = (options) => exports.loggerOn(library, (line) => lines.push(line), options);
  const logger = loggerWith({});
  const logged = (log) => () => {
    log();
    return [judge(lines.at(-1)), lines.at(-1).slice(lines.at(-1).lastIndexOf('}'))];
  };
  return {
    scenarios: {
      message: logged(() => logger.info('hello')),
      child: logged(() => logger.child({ shop: 7 }).info({ order: 1 }, 'hello %s', 'you')),
      'frozen object': logged(() => logger.info(Object.freeze({ order: 1 }))),
      "app's object": () => {
        const order = { id: 1 };
        logger.info(order);
        return [judge(lines.at(-1)), Reflect.ownKeys(order)];
      },
      mixin: logged(() => loggerWith({ mixin: logFields }).info('hello')),
      'nested key': logged(() => loggerWith({ nestedKey: 'payload', crlf: true }).info({ order: 1 }, '}')),
      "another's ids inside": logged(() => logger.info({ event: { trace_id: 'other' } })),
      "a callee's ids inside"() {
        logger.info({ reply: { trace_id: logFields().trace_id } });
        const { reply, ...record } = JSON.parse(lines.at(-1));
        return judge(JSON.stringify(record));
      },
      'own ids': logged(() => logger.info({ trace_id: 'other' })),
      'outside a span': logged(() => context.with(ROOT_CONTEXT, () => logger.info('hello'))),
    },
  };
};
