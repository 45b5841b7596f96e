const { join } = require('node:path');
const { scenariosOf } = require('./waiting.cjs');

const poolOf = (Piscina, options) =>
  new Piscina({
    filename: join(__dirname, 'worker.cjs'),
    name: 'task',
    minThreads: 1,
    maxThreads: 1,
    ...options,
  });

async function runOnce(pool, ...args) {
  const result = await pool.run(...args);
  await pool.destroy();
  return result;
}

exports.open = ({ Piscina }) => {
  const pool = poolOf(Piscina);
  const echo = [{ id: 1 }, { name: 'echo' }];
  return {
    scenarios: {
      ...scenariosOf((name) => pool.run(name)),
      'without Atomics': () =>
        runOnce(poolOf(Piscina, { useAtomics: false, atomics: 'disabled' }), 'in task'),
      'in a worker that is not traced': () => runOnce(poolOf(Piscina, { execArgv: [] }), ...echo),
      'as it was given': () => pool.run(...echo),
    },
    close: () => pool.destroy(),
  };
};

exports.connect = ({ Piscina }) => {
  const pool = poolOf(Piscina, { concurrentTasksPerWorker: 4 });
  return { pool, close: () => pool.destroy() };
};

exports.routes = { add: ({ pool }, tag) => pool.run(tag) };
