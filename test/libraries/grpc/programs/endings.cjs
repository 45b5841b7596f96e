// Calls that end in unusual ways, and the headers that calls arrive with. Its argument names the options.
require('tracehost/register');
const { once } = require('node:events');
const { setImmediate } = require('node:timers/promises');
const { context, propagation } = require('@opentelemetry/api');

const OPTIONS = {
  none: {},
  listed: { propagateTo: ['127.0.0.1'] },
  unlisted: { propagateTo: ['elsewhere.test'] },
  ignored: {
    ignoreOutgoing: (url) => url.hostname === '127.0.0.1' && url.pathname === '/shop.Orders/Headers',
  },
};
require('tracehost/instrument').instrument(OPTIONS[process.argv[2]]);

const { inTrace, mark } = require('./common.cjs');
const library = require('./load.cjs');
const { ask, clientOf, serve } = require('./service.cjs');

async function main() {
  const { server, port } = await serve(library);
  const client = clientOf(library, port);
  const credentials = library.grpc.credentials.createFromMetadataGenerator((_options, done) => {
    const user = propagation.getActiveBaggage()?.getEntry('user').value;
    const token = new library.grpc.Metadata();
    mark(`token for ${user}`);
    token.set('own', String(user));
    done(null, token);
  });
  // First, so that both wait for the connection.
  const tokens = await Promise.all(
    (process.argv[2] === 'none' ? ['ann', 'bob'] : []).map((user) =>
      context.with(propagation.extract(context.active(), { baggage: `user=${user}` }), () =>
        inTrace(user, async () => (await ask(client, 'headers', {}, { credentials })).own),
      ),
    ),
  );
  const metadata = new library.grpc.Metadata();
  metadata.set('traceparent', 'malformed');
  metadata.set('baggage', 'plan=gold');
  const { traceparent, baggage } = await context.with(
    propagation.extract(context.active(), { baggage: 'region=north' }),
    () => inTrace('headers', () => ask(client, 'headers', {}, metadata)),
  );
  await inTrace('deadline', () => once(client.hang({}, { deadline: Date.now() + 50 }).resume(), 'error'));
  await inTrace('left', async () => {
    for await (const _ of client.hang({}).on('error', () => {})) break;
  });
  client.close();
  server.forceShutdown();
  await setImmediate();
  console.log(JSON.stringify({ port, traceparent, baggage, tokens }));
}

main();
