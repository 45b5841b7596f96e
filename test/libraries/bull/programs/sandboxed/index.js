// A processor that runs in a child process, and has its worker write to Redis. Bull 4.0 takes no `.cjs` file.
const { forceFlush } = require('tracehost');
const { mark } = require('../common.cjs');

module.exports = async (job) => {
  mark('in sandbox');
  await forceFlush();
  await job.progress(1);
  return Object.keys(job.opts);
};
