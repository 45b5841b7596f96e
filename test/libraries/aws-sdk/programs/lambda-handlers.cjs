// A function whose event says how it answers.
const { mark } = require('./common.cjs');

const WAYS = {
  async promise({ statusCode = 200 }) {
    await new Promise(setImmediate);
    mark('inside');
    return { statusCode, handler: process.env._HANDLER };
  },
  rejection: () => Promise.reject(new RangeError('out of stock')),
  throw: () => JSON.parse('{'),
  callback(_event, _context, callback) {
    callback(null, 'called back');
    setTimeout(() => mark('after the callback'), 20);
  },
  succeed: (_event, context) => void setImmediate(() => context.succeed('succeeded')),
  nothing: () => void setImmediate(() => mark('inside')),
  async circular() {
    const answer = {};
    return Object.assign(answer, { answer });
  },
  hang: () => new Promise(() => setInterval(() => {}, 1000)),
};

exports.all = { handler: (event, ...others) => WAYS[event.way](event, ...others) };
