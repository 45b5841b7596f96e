// Apollo Server, whose ES build imports `execute` by name. Its plugins that send reports are off.
import { ApolloServer } from '@apollo/server';
import * as disabled from '@apollo/server/plugin/disabled';
import { instrument } from 'tracehost/instrument';
import { inTrace, mark } from './common.cjs';

const server = new ApolloServer({
  typeDefs: 'type Query { hello: String }',
  resolvers: { Query: { hello: async () => mark('in resolver') } },
  plugins: [
    disabled.ApolloServerPluginUsageReportingDisabled(),
    disabled.ApolloServerPluginSchemaReportingDisabled(),
  ],
});
const ask = (scenario) =>
  inTrace(scenario, () => server.executeOperation({ query: 'query Hello { hello }' }));

await ask('under the flag');
const instrumentation = instrument({ requireParent: true });
await ask('with options');
instrumentation.disable();
await ask('disabled');
await server.stop();
console.log('{}');
