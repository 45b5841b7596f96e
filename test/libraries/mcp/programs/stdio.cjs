// Calls a tool of a server in another process, given its exporter and its program. Prints what else it wrote.
const { text } = require('node:stream/consumers');
const { StdioClientTransport } = require('@modelcontextprotocol/sdk/client/stdio.js');
const { SECRET, inTrace } = require('./common.cjs');
const { clientOn, use } = require('./tools.cjs');

async function main() {
  const transport = new StdioClientTransport({
    command: process.execPath,
    args: ['--require', 'tracehost/auto', process.argv[3]],
    env: { ...process.env, OTEL_TRACES_EXPORTER: process.argv[2] },
    stderr: 'pipe',
  });
  const printed = text(transport.stderr);
  const client = await clientOn(require('./load.cjs'), transport);
  const garbled = [];
  client.onerror = ({ message }) => garbled.push(message);
  const { content } = await inTrace('tool', () => use(client, 'echo', SECRET));
  await client.close();
  console.log(JSON.stringify({ content, garbled, printed: await printed }));
}

main();
