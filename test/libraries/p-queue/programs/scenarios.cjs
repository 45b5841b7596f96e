const { setImmediate: nextTurn } = require('node:timers/promises');
const { context, ROOT_CONTEXT } = require('@opentelemetry/api');
const { mark } = require('./common.cjs');

const outside = (work) => context.with(ROOT_CONTEXT, work);
const marking = (name) => async () => {
  mark(name);
  return nextTurn(name);
};

exports.open = ({ PQueue }) => {
  const queue = new PQueue({ concurrency: 1 });
  function behindAnother(add) {
    outside(() => queue.add(() => nextTurn()));
    return add();
  }
  return {
    operate: () => queue.add(() => nextTurn()),
    scenarios: {
      'behind another trace': () => behindAnother(() => queue.add(marking('in task'))),
      'added together': () => behindAnother(() => queue.addAll([marking('first'), marking('second')])),
      'started by another trace'() {
        const paused = new PQueue({ autoStart: false });
        const result = paused.add(marking('in task'));
        outside(() => paused.start());
        return result;
      },
      rejects: () => behindAnother(() => queue.add(() => Promise.reject(new Error('the task failed')))),
    },
  };
};

exports.connect = ({ PQueue }) => ({ queue: new PQueue({ concurrency: 2 }), close() {} });

exports.routes = { add: ({ queue }, tag) => queue.add(marking(tag)) };

exports.seams = ({ PQueue }) => ({ methods: { add: PQueue.prototype.add } });

exports.modules = ({ PQueue }) => ({ 'p-queue': PQueue });
