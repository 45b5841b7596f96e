// A processor that runs in a child process, and has its worker write to Redis.
require('tracehost/register');
require('tracehost/instrument').instrument();
const { forceFlush } = require('tracehost');
const { mark } = require('./common.cjs');

module.exports = async (job) => {
  mark('in sandbox');
  await forceFlush();
  await job.updateProgress(1);
};
