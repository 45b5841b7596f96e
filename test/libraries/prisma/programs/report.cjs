// Prints the report's rows for Prisma, and whether a global that was there before is still the same.
const GLOBAL = 'V7_PRISMA_INSTRUMENTATION';
const before = {};
globalThis[GLOBAL] = before;
require('tracehost/register');
const instrumentation = require('tracehost/instrument').instrument();
require(process.argv[2]);
const rows = instrumentation.libraries().filter(({ name }) => name === 'prisma');
instrumentation.disable();
console.log(JSON.stringify({ rows, isKept: globalThis[GLOBAL] === before }));
