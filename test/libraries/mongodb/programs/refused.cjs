// Mongoose's own errors, which quote the values that it refuses.
const mongoose = require('mongoose');
const { startActiveSpan } = require('tracehost');
const { SECRET, inTrace } = require('./common.cjs');
const { URL, newDatabase } = require('./scenarios.cjs');

const fields = {
  password: { type: String, minlength: 12 },
  role: { type: String, enum: ['admin'] },
  age: Number,
};
const User = mongoose.model('User', new mongoose.Schema(fields, { autoCreate: false }));

const MISTAKES = {
  short: () => User.create({ password: SECRET }),
  enum: () => User.create({ role: SECRET }),
  cast: () => User.findOne({ age: SECRET }).exec(),
  missing: () => User.findOne({ password: SECRET }).orFail().exec(),
};

async function main() {
  await mongoose.connect(URL, { dbName: newDatabase() });
  const results = {};
  for (const [name, mistake] of Object.entries(MISTAKES)) {
    results[name] = await inTrace(name, () => startActiveSpan('caller', mistake));
    await inTrace(`${name} as text`, () =>
      startActiveSpan('caller', () => Promise.reject(new Error(results[name].error))),
    );
  }
  await mongoose.disconnect();
  console.log(JSON.stringify(results));
}

main();
