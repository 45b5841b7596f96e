// Answers each request with a query. When it listens, it leaves a file with its port and whether `emit` is wrapped.
const { renameSync, writeFileSync } = require('node:fs');
const http = require('node:http');
const { askPg } = require('./calls.cjs');
const pg = require('pg');

const server = http.createServer((_request, response) => askPg(pg).then(() => response.end()));
server.listen(0, '127.0.0.1', () => {
  const isWrapped = http.Server.prototype.emit.__wrapped === true;
  writeFileSync('listening.part', JSON.stringify({ port: server.address().port, isWrapped }));
  renameSync('listening.part', 'listening.json');
});
