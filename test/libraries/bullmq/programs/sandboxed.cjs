// A processor that runs in a child process, and has its worker write to Redis.
module.exports = (job) => job.updateProgress(1);
