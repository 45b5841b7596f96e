// Makes the mistake that its argument names. If the process survives it, it prints `survived`.
const make = require('./mishaps.cjs')[process.argv[2]];

make().then(() => process.once('beforeExit', () => console.log('survived')));
