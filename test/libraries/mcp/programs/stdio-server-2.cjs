// The SDK's second version is another package.
const { McpServer } = require('@modelcontextprotocol/server');
const { StdioServerTransport } = require('@modelcontextprotocol/server/stdio');

require('./tools.cjs')
  .serverOf({ McpServer, z: require('zod').z })
  .connect(new StdioServerTransport());
