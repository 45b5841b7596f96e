// Runs a library's large operations in turn, at least 100 in all, and prints how much more memory stays in use afterwards.
const { setImmediate } = require('node:timers/promises');
const { inTrace } = require('./common.cjs');

const TEXT_LENGTH = 3_000_000;
const OPERATIONS = 100;
/** So that any one kind of operation that keeps its text is far beyond the test's bound. */
const FEWEST_ROUNDS = 12;

/** A string of its own, as one that was read from a request is. */
const largeText = (index, length) => Buffer.alloc(length, `text${index}_`).toString('latin1');

async function megabytesInUse() {
  // V8 keeps the text that a regular expression last ran on.
  /./.exec('.');
  for (let round = 0; round < 3; round++) await setImmediate(global.gc());
  const { heapUsed, external } = process.memoryUsage();
  return (heapUsed + external) / 1e6;
}

async function main() {
  const { operations, close } = await require('./large.cjs')(require('./load.cjs'));
  const all = Object.entries(operations);
  const operate = async (index, length) => {
    const [name, operation] = all[index % all.length];
    await inTrace(name, () => operation(largeText(index, length)));
  };
  for (const index of all.keys()) await operate(index, 1000);
  const before = await megabytesInUse();
  const rounds = Math.max(FEWEST_ROUNDS, Math.ceil(OPERATIONS / all.length));
  for (let index = 0; index < rounds * all.length; index++) await operate(index, TEXT_LENGTH);
  const grown = (await megabytesInUse()) - before;
  await close?.();
  console.log(JSON.stringify({ grown, kinds: all.length, rounds }));
}

main();
