const { callbackify } = require('node:util');
const { viaCallback } = require('./common.cjs');
const { outside, scenariosOf, task } = require('./waiting.cjs');

exports.open = ({ Bottleneck, Light }) => {
  const limiter = new Bottleneck({ maxConcurrent: 1 });
  function behindAnother(one, add) {
    outside(() => one.schedule(task, 'idle'));
    return add(one);
  }
  return {
    scenarios: {
      ...scenariosOf((name) => limiter.schedule({ priority: 5 }, task, name)),
      'with a callback': () =>
        behindAnother(limiter, () =>
          viaCallback((done) => limiter.submit(callbackify(task), 'in task', done)),
        ),
      wrapped: () => behindAnother(limiter, () => limiter.wrap(task)('in task')),
      light: () => behindAnother(new Light({ maxConcurrent: 1 }), (light) => light.schedule(task, 'in task')),
    },
  };
};

exports.connect = ({ Bottleneck }) => ({ limiter: new Bottleneck({ maxConcurrent: 10 }), close() {} });

exports.routes = { add: ({ limiter }, tag, payload) => limiter.schedule(task, tag, payload) };
