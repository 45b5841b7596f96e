// The server of the SDK's second version, over HTTP. With `own`, it makes its own spans.
const { json } = require('node:stream/consumers');
const { McpServer, WebStandardStreamableHTTPServerTransport } = require('@modelcontextprotocol/server');
const { SECRET, inTrace } = require('./common.cjs');
const { serve } = require('./serving.cjs');
const { serverOf } = require('./tools.cjs');

async function answer(request, response) {
  const transport = new WebStandardStreamableHTTPServerTransport({ enableJsonResponse: true });
  await serverOf({ McpServer, z: require('zod').z }, { openTelemetry: process.argv[2] === 'own' }).connect(
    transport,
  );
  const headers = { 'content-type': 'application/json', accept: 'application/json, text/event-stream' };
  const body = JSON.stringify(await json(request));
  const answered = await transport.handleRequest(
    new Request('http://127.0.0.1/', { method: 'POST', headers, body }),
  );
  response.end(await answered.text());
}

async function main() {
  const { send, close } = await serve(answer);
  for (const name of ['echo', 'broken']) {
    const params = { name, arguments: { text: SECRET } };
    await inTrace(name, () => send('/', { jsonrpc: '2.0', id: 1, method: 'tools/call', params }));
  }
  close();
  console.log('{}');
}

main();
