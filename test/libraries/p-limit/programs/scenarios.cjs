const { scenariosOf, task } = require('./waiting.cjs');

exports.open = ({ pLimit, Queue }) => {
  const limit = pLimit(1);
  return {
    scenarios: {
      ...scenariosOf((name) => limit(task, name)),
      "in the app's own yocto-queue"() {
        const [queue, value] = [new Queue(), task.bind(undefined)];
        queue.enqueue(value);
        return queue.dequeue() === value;
      },
      'with a function as its argument': () => limit((given) => [given === task, limit.activeCount], task),
    },
  };
};

exports.connect = ({ pLimit }) => ({ limit: pLimit(2), close() {} });

exports.routes = { add: ({ limit }, tag, payload) => limit(task, tag, payload) };
