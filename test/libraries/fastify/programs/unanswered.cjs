// Prints the server span of a request whose caller leaves, at an instance that was made before tracing started.
const { get } = require('node:http');

const app = require('./load.cjs').fastify();
let request;
app.get('/teams/:token', { onRequest: () => void request.destroy() }, () => 'joined');

const { BasicTracerProvider } = require('tracehost');

const printing = {
  onStart() {},
  onEnd({ name, attributes }) {
    console.log(JSON.stringify([[name, attributes['url.path']]]));
    app.close();
  },
  async forceFlush() {},
  async shutdown() {},
};
new BasicTracerProvider({ spanProcessors: [printing] }).register();
require('tracehost/instrument').instrument({ ignoreOutgoing: () => true });

app.listen({ host: '127.0.0.1', port: 0 }).then((origin) => {
  request = get(`${origin}/teams/hunter2`).on('error', () => {});
});
