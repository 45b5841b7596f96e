// Two jobs in turn, each in a trace of its own, for one sandbox.
const { inTrace } = require('./common.cjs');
const { Bull } = require('./load.cjs');
const { emitted, options } = require('./scenarios.cjs');

async function main() {
  const queue = new Bull('sandbox', options);
  queue.process(require.resolve('./sandboxed/index.js'));
  const results = [];
  for (const name of ['first', 'second']) {
    const adding = () =>
      Promise.all([emitted(queue, 'completed'), emitted(queue, 'progress'), queue.add({})]);
    results.push((await inTrace(name, adding))[0].returnvalue);
  }
  // Bull 4.0 would poll for ever, also untraced, if it closed during a poll.
  queue.updateDelayTimer = async () => {};
  await queue.close();
  console.log(JSON.stringify(results));
}

main();
