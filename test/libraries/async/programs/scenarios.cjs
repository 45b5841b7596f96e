const { callbackify, promisify } = require('node:util');
const { viaCallback } = require('./common.cjs');
const { forTenant, outside, scenariosOf, task } = require('./waiting.cjs');

exports.open = ({ async, queueAlone }) => {
  const queue = async.queue(task, 1);
  const push = promisify(queue.push);
  const cargo = async.cargo(callbackify(task), 2);
  return {
    scenarios: {
      ...scenariosOf(push),
      'by priority'() {
        const add = promisify(async.priorityQueue(task, 1).push);
        return Promise.all([forTenant('a', () => add('late', 2)), forTenant('b', () => add('early', 1))]);
      },
      'from its own file'() {
        const add = promisify(queueAlone(task, 1).push);
        outside(() => add('idle'));
        return add('in task');
      },
      'after remove'() {
        forTenant('a', () => push('same'));
        queue.remove(({ data }) => data === 'same');
        return forTenant('b', () => push('same'));
      },
      'a cargo of its own': () => Promise.all(['first', 'second'].map((one) => promisify(cargo.push)(one))),
      'a shared cargo'() {
        outside(() => cargo.push('theirs'));
        return viaCallback((done) => cargo.push('ours', done));
      },
    },
  };
};

exports.connect = ({ async }) => ({ push: promisify(async.default.queue(task, 2).push), close() {} });

exports.routes = { add: ({ push }, tag) => push(tag) };
