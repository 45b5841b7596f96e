// Plants each value of PLANTED in a request's path, query and headers, in an error, and in all that the library takes.
const { once } = require('node:events');
const { existsSync } = require('node:fs');
const { createServer } = require('node:http');
const { startActiveSpan } = require('tracehost');
const { inTrace } = require('./common.cjs');
const requests = require('./large-requests.cjs');

/** These make their text the name of a model, an agent or a collection, which is the app's own and is recorded. */
const NAMING = { ai: ['name'], openai: ['model'], mongodb: ['slice as a collection'], 'aws-sdk': ['queue'] };

function requestsTo(server) {
  const send = async (path, headers) =>
    (await fetch(`http://127.0.0.1:${server.address().port}${path}`, { headers })).arrayBuffer();
  return {
    path: (text) => send(`/files/${text}/download`),
    'encoded path': (text) => send(`/files/${encodeURIComponent(text)}`),
    query: (text) => send(`/files?page=2&filter[name]=${text}&${text}`),
    'request header': (text) =>
      send('/files', { 'x-note': text, referer: `http://127.0.0.1/${text}?from=${text}` }),
  };
}

/** A framework gets the requests itself. Beside any other library, Node's own server does. */
async function open() {
  let server;
  const { largeRequests } = requests;
  requests.largeRequests = (frameworks) => {
    server = frameworks;
    return largeRequests(server);
  };
  const library = require('./load.cjs');
  const parts = [await require('./large.cjs')(library)];
  if (existsSync('secrets.cjs')) parts.push(await require('./secrets.cjs')(library));
  if (server === undefined) {
    server = createServer((_request, response) => response.end());
    await once(server.listen(0, '127.0.0.1'), 'listening');
    parts.push({ close: () => server.close().closeAllConnections() });
  }
  const operations = Object.assign(requestsTo(server), ...parts.map((part) => part.operations));
  for (const name of NAMING[process.env.LIBRARY_NAME] ?? []) delete operations[name];
  operations["app's error"] = (text) => Promise.reject(new Error(`Cannot find ${text} here`));
  return { operations, close: () => Promise.all(parts.map((part) => part.close?.())) };
}

async function main() {
  const { operations, close } = await open();
  for (const [index, text] of JSON.parse(process.env.PLANTED).entries())
    for (const [place, operate] of Object.entries(operations))
      await inTrace(`${place} ${index}`, () => startActiveSpan('caller', () => operate(text)));
  await close();
  console.log(JSON.stringify({ places: Object.keys(operations) }));
}

main();
