const { ask, clientOf } = require('./client.cjs');

const call = () => clientOf(require('./load.cjs')).chat.completions.create(ask('refusing'));

module.exports = {
  'a failed call that nobody awaits': async () => void call(),
  'a failed asResponse() that nobody awaits': async () => void call().asResponse(),
};
