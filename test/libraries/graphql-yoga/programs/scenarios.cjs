const { setImmediate } = require('node:timers/promises');
const { SECRET, mark } = require('./common.cjs');
const { serve } = require('./serving.cjs');

function yogaOf({ createSchema, createYoga }, plugins = []) {
  const typeDefs = `
    type Query { echo(text: String): String, broken: String, count(limit: Int): Int }
    type Subscription { ticks: Int }`;
  const Query = {
    echo: (_, { text }) => setImmediate().then(() => mark('in resolver') ?? text),
    broken: () => Promise.reject(new RangeError('out of stock')),
  };
  const ticks = {
    async *subscribe() {
      yield { ticks: 1 };
    },
  };
  const schema = createSchema({ typeDefs, resolvers: { Query, Subscription: { ticks } } });
  return createYoga({ schema, plugins, logging: false, batching: true });
}

exports.yogaOf = yogaOf;

exports.open = async (library) => {
  const own = await serve(yogaOf(library));
  const onExecute = ({ setExecuteFn }) => setExecuteFn(library.graphql.execute);
  const plain = await serve(yogaOf(library, [{ onExecute }]));
  const ask = (query, server = own) => server.send('/graphql', { query });
  const echo = `query Echo { echo(text: "${SECRET}") }`;
  const invalid = () => ask(`{ count(limit: "${SECRET}") }`);
  const unparsed = () => ask(`{ echo "${SECRET}" }`);
  const scenarios = {
    query: () => ask(echo),
    throws: () => ask('query Broken { broken }'),
    batch: () => own.send('/graphql', [{ query: echo }, { query: 'query Broken { broken }' }]),
    invalid,
    'invalid again': invalid,
    'syntax error': unparsed,
    'syntax error again': unparsed,
    subscription: () => ask('subscription Ticks { ticks }'),
    "with graphql's executor": () => ask(echo, plain),
  };
  return { scenarios, close: () => own.close() ?? plain.close() };
};
