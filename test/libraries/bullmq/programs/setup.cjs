// What the programs share.
const { randomUUID } = require('node:crypto');
const { addressOf, atLeast } = require('./common.cjs');

/** For every queue, worker and flow producer. The prefix keeps runs apart that share a server. */
exports.options = { connection: addressOf('redis'), prefix: randomUUID() };

/** Job options that carry `metadata` as their context. The oldest version knows only its name in Redis. */
exports.carrying = (metadata) =>
  Object.freeze(atLeast('5.81') ? { telemetry: Object.freeze({ metadata }) } : { tm: metadata });

/** Resolves after `count` such events. */
exports.emitted = (emitter, event, count = 1) =>
  new Promise((resolve) => {
    let seen = 0;
    emitter.on(event, () => ++seen === count && resolve());
  });

/** Resolves when `worker` has come back from `count` more waits for a job. */
exports.polled = (worker, count) =>
  new Promise((resolve) => {
    let seen = 0;
    const { waitForJob } = worker;
    worker.waitForJob = (...args) =>
      waitForJob.apply(worker, args).finally(() => ++seen === count && resolve());
  });
