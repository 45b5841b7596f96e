// Prints whether Fastify's channel for handlers has a subscriber once an instance is made.
const { channel } = require('node:diagnostics_channel');

require('./load.cjs').fastify();
console.log(
  ['start', 'error'].some((event) => channel(`tracing:fastify.request.handler:${event}`).hasSubscribers),
);
