// A library's cases: the first operation of its `large.cjs` on two sizes of text, and its batch if it has one.
const BATCHES = require('./bench-batches.cjs');

const SIZES = { '40 B': 40, '100 KB': 100_000 };

/** No two are alike, so nothing is gained by remembering one. */
const textOf = (serial, length) => Buffer.alloc(length, `text${serial}_`).toString('latin1');

module.exports = async (_side, subject) => {
  const library = require('./load.cjs');
  const { operations, close } = await require('./large.cjs')(library);
  const chosen = Object.entries(operations).slice(0, process.env.EVERY_OPERATION ? undefined : 1);
  const cases = {};
  for (const [name, operate] of chosen)
    for (const [size, length] of Object.entries(SIZES))
      cases[`${name}, ${size}`] = (serial) => operate(textOf(serial, length));
  const batch = await BATCHES[subject]?.(library);
  if (batch) cases[batch.name] = batch.operate;
  return { cases, close: () => Promise.all([close?.(), batch?.close?.()]) };
};
