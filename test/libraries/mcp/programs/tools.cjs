const { setImmediate } = require('node:timers/promises');
const { mark } = require('./common.cjs');

const IDENTITY = { name: 'shop', version: '1.0.0' };

exports.serverOf = ({ McpServer, z }, options) => {
  const server = new McpServer(IDENTITY, options);
  const withText = { inputSchema: z.object({ text: z.string() }) };
  server.registerTool('echo', withText, async ({ text }, { _meta, sendNotification }) => {
    const params = { progressToken: _meta?.progressToken, progress: 1 };
    if (params.progressToken !== undefined)
      await sendNotification({ method: 'notifications/progress', params });
    await setImmediate();
    mark('in tool');
    return { content: [{ type: 'text', text }] };
  });
  server.registerTool('broken', {}, () => Promise.reject(new RangeError('out of stock')));
  server.registerTool('refusing', withText, ({ text }) => ({
    isError: true,
    content: [{ type: 'text', text }],
  }));
  return server;
};

exports.clientOn = async ({ Client }, transport) => {
  const client = new Client(IDENTITY);
  await client.connect(transport);
  return client;
};

exports.linkedClient = async (library) => {
  const [near, far] = library.InMemoryTransport.createLinkedPair();
  await exports.serverOf(library).connect(far);
  return exports.clientOn(library, near);
};

exports.use = (client, name, text, options) =>
  client.callTool(Object.freeze({ name, arguments: { text } }), undefined, options);
