const { callbackify, promisify } = require('node:util');
const { atLeast } = require('./common.cjs');
const { forTenant, outside, scenariosOf, task } = require('./waiting.cjs');

const worker = callbackify(task);

exports.open = ({ fastq }) => {
  const queue = fastq({}, worker, 1);
  const [push, unshift] = [promisify(queue.push), promisify(queue.unshift)];
  const scenarios = {
    ...scenariosOf(push),
    async 'put first'() {
      const all = [
        push('in task'),
        forTenant('a', () => push('same')),
        forTenant('b', () => unshift('same')),
      ];
      return [queue.getQueue?.(), await Promise.all(all)];
    },
    'after kill'() {
      outside(() => push('idle'));
      forTenant('a', () => push('same'));
      queue.kill();
      return forTenant('b', () => push('same'));
    },
  };
  function promised() {
    const { push: add } = fastq.promise(task, 1);
    outside(() => add('idle'));
    return add('in task');
  }
  return { scenarios: { ...scenarios, ...(atLeast('1.20') && { promised }) } };
};

exports.connect = ({ fastq }) => ({ push: promisify(fastq(worker, 2).push), close() {} });

exports.routes = { add: ({ push }, tag) => push(tag) };
