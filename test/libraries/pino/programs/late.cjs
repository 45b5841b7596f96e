// Makes a logger first, and turns the ids on and off afterwards. Prints whether each record has them.
const logger = require('./scenarios.cjs').loggerOn(require('./load.cjs'), (line) =>
  seen.push(line.includes('trace_id')),
);
const child = logger.child({ shop: 7 });
const seen = [];
require('tracehost/auto');
const { instrument } = require('tracehost/instrument');
const states = [];
for (const logFields of [undefined, true, false]) {
  const { libraries } = instrument({ logFields });
  require('tracehost').startActiveSpan('request', () => child.info('hello'));
  states.push(libraries().find(({ name }) => name === 'pino').state);
}
console.log(JSON.stringify({ seen, states }));
