module.exports = {
  Client: require('@modelcontextprotocol/sdk/client/index.js').Client,
  StreamableHTTPClientTransport: require('@modelcontextprotocol/sdk/client/streamableHttp.js')
    .StreamableHTTPClientTransport,
  InMemoryTransport: require('@modelcontextprotocol/sdk/inMemory.js').InMemoryTransport,
  McpServer: require('@modelcontextprotocol/sdk/server/mcp.js').McpServer,
  StreamableHTTPServerTransport: require('@modelcontextprotocol/sdk/server/streamableHttp.js')
    .StreamableHTTPServerTransport,
  z: require('zod').z,
};
