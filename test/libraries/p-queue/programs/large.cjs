const { mark } = require('./common.cjs');

module.exports = ({ PQueue }) => {
  const queue = new PQueue({ concurrency: 1 });
  return { operations: { task: (text) => queue.add(() => mark(`task of ${text.length}`)) } };
};
