// Uses the package that its argument names, and prints the rows of the report.
require('tracehost/register');
const { instrument } = require('tracehost/instrument');
const { inTrace } = require('./common.cjs');

async function main() {
  const instrumentation = instrument({ only: ['redis'] });
  const { connected, close } = require('./scenarios.cjs');
  const client = await connected(require(process.argv[2]));
  await inTrace('select', () => client.select(5).then(() => client.get('missing')));
  await close(client);
  console.log(JSON.stringify(instrumentation.libraries().filter(({ name }) => name === 'redis')));
}

main();
