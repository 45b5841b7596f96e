const { StdioServerTransport } = require('@modelcontextprotocol/sdk/server/stdio.js');

require('./tools.cjs').serverOf(require('./load.cjs')).connect(new StdioServerTransport());
