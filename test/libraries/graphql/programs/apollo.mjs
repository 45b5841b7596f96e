// Apollo Server, whose ES build imports `execute` by name. Its plugins that send reports are off.
import { json } from 'node:stream/consumers';
import { ApolloServer } from '@apollo/server';
import * as disabled from '@apollo/server/plugin/disabled';
import { instrument } from 'tracehost/instrument';
import { inTrace, mark } from './common.cjs';

import { serve } from './serving.cjs';

const server = new ApolloServer({
  typeDefs: 'type Query { hello: String, broken: String }',
  resolvers: {
    Query: {
      hello: async () => mark('in resolver'),
      broken: () => Promise.reject(new RangeError('out of stock')),
    },
  },
  plugins: [
    disabled.ApolloServerPluginUsageReportingDisabled(),
    disabled.ApolloServerPluginSchemaReportingDisabled(),
  ],
});
const ask = (scenario) =>
  inTrace(scenario, () => server.executeOperation({ query: 'query Hello { hello }' }));

await ask('under the flag');
const { send, close } = await serve(async (request, response) =>
  response.end(JSON.stringify(await server.executeOperation(await json(request)))),
);
await inTrace('throws', () => send('/', { query: 'query Broken { broken }' }));
await inTrace('invalid', () => send('/', { query: '{ missing }' }));
close();
await inTrace('many names', async () => {
  for (let index = 0; index < 1010; index++)
    await server.executeOperation({ query: `query N${index} { __typename }` });
});
const instrumentation = instrument({ requireParent: true });
await ask('with options');
instrumentation.disable();
await ask('disabled');
await server.stop();
console.log('{}');
