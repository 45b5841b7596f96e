// Worker threads that get no chance to export. The argument says what becomes of one.
const { once } = require('node:events');
const { isMainThread, parentPort, Worker } = require('node:worker_threads');
const { trace } = require('@opentelemetry/api');

const TASKS = 20;
const task = (index) => trace.getTracer('thread').startSpan(`task ${index}`).end();
module.exports = task;

async function runPool() {
  const pool = new (require('piscina'))({ filename: __filename, minThreads: 2, maxThreads: 2 });
  for (let index = 0; index < TASKS; index++) await pool.run(index);
  return pool;
}

async function runWorker() {
  const worker = new Worker(__filename, { argv: ['alone'] });
  await once(worker, 'message');
  return worker;
}

const programs = {
  poolDestroyed: async () => (await runPool()).destroy(),
  poolLeft: runPool,
  async poolAsleep() {
    await runPool();
    setInterval(() => {}, 1000);
  },
  terminated: async () => (await runWorker()).terminate(),
  exited: () => runWorker().then(() => process.exit()),
};

if (isMainThread) {
  programs[process.argv[2]]();
} else if (process.argv[2] === 'alone') {
  for (let index = 0; index < TASKS; index++) task(index);
  parentPort.postMessage('done');
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0);
}
