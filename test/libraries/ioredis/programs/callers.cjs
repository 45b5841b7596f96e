const { inTrace } = require('./common.cjs');

/** Three requests at once, named like `lazy a`. Each gets its letter, to use as a key. */
exports.threeAtOnce = (name, work) =>
  Promise.all(['a', 'b', 'c'].map((key) => inTrace(`${name} ${key}`, () => work(key))));

/** Unlike `events.once`, it does not reject at an `error`. */
exports.next = (emitter, event) => new Promise((resolve) => emitter.once(event, resolve));
