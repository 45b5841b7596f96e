// An app outlives the call of `instrument()` that it was built under. `app.cjs` gives `(library, waitFor) => server`,
// which throws at `/broken/:id`, and at `/slow/:id` awaits `waitFor(response)` with Node's response.
require('tracehost/register');
const { once } = require('node:events');
const http = require('node:http');
const { instrument } = require('tracehost/instrument');

async function main() {
  instrument();
  let slowRequest;
  let onClosed;
  const closed = new Promise((resolve) => {
    onClosed = resolve;
  });
  const server = await require('./app.cjs')(require('./load.cjs'), (response) => {
    slowRequest.destroy();
    return once(response, 'close').then(onClosed);
  });
  const origin = `http://127.0.0.1:${server.address().port}`;
  const statusOf = async (path) => (await fetch(origin + path)).status;

  const statuses = [await statusOf('/broken/first')];
  instrument();
  statuses.push(await statusOf('/broken/second'));
  slowRequest = http.get(`${origin}/slow/abandoned`).on('error', () => {});
  await closed;
  instrument({ except: [process.argv[2]] });
  statuses.push(await statusOf('/broken/disabled'));
  server.close().closeAllConnections();
  console.log(JSON.stringify(statuses));
}

main();
