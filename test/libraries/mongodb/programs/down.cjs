// Connects in a trace to a port on which nothing listens.
const { once } = require('node:events');
const { createServer } = require('node:net');
const { MongoClient } = require('mongodb');
const { inTrace } = require('./common.cjs');

async function main() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  const client = new MongoClient(`mongodb://127.0.0.1:${port}`, { serverSelectionTimeoutMS: 20 });
  console.log(JSON.stringify(await inTrace('down', () => client.connect())));
  await client.close();
}

main();
