// The client of the SDK's second version. With `own`, it makes its own spans.
const { Client, InMemoryTransport, StreamableHTTPClientTransport } = require('@modelcontextprotocol/client');
const { McpServer } = require('@modelcontextprotocol/server');
const { SECRET, inTrace, mark } = require('./common.cjs');
const { serverOf } = require('./tools.cjs');
const { createServer } = require('node:http');
const { once } = require('node:events');

async function main() {
  const options = { capabilities: { roots: {} }, openTelemetry: process.argv[2] === 'own' };
  const newClient = () => new Client({ name: 'shop', version: '1.0.0' }, options);
  const client = newClient();
  client.setRequestHandler('roots/list', () => {
    mark('in client');
    return { roots: [] };
  });
  const server = serverOf({ McpServer, z: require('zod').z });
  server.registerTool('asking', {}, async () => ({ content: (await server.server.listRoots()).roots }));
  server.registerTool('slow', {}, async ({ mcpReq: { _meta, notify } }) => {
    await notify({
      method: 'notifications/progress',
      params: { progressToken: _meta.progressToken, progress: 1 },
    });
    await new Promise(setImmediate);
    return { content: [] };
  });
  const [near, far] = InMemoryTransport.createLinkedPair();
  await server.connect(far);
  const use = (name, more) => client.callTool(Object.freeze({ name, arguments: { text: SECRET } }), more);
  const refusing = createServer((_request, response) => response.writeHead(400).end(`Cannot use ${SECRET}`));
  await once(refusing.listen(0, '127.0.0.1'), 'listening');
  const url = new URL(`http://127.0.0.1:${refusing.address().port}/`);
  const scenarios = {
    connect: () => client.connect(near),
    tool: () => use('echo'),
    progress: () => use('slow', { onprogress: () => mark('on progress') }),
    broken: () => use('broken'),
    asking: () => use('asking'),
    refused: () => newClient().connect(new StreamableHTTPClientTransport(url)),
  };
  const results = {};
  for (const [name, work] of Object.entries(scenarios)) results[name] = await inTrace(name, work);
  await client.close();
  refusing.close().closeAllConnections();
  console.log(JSON.stringify(results));
}

main();
