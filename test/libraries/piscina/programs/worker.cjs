exports.task = require('./waiting.cjs').task;

exports.echo = (task) => [task, Reflect.ownKeys(task)];
