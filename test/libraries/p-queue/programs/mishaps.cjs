const { PQueue } = require('./load.cjs');

exports['a failed task that nobody awaits'] = async () => {
  new PQueue().add(() => Promise.reject(new Error('the task failed')));
};
