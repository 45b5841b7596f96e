const { setImmediate } = require('node:timers/promises');
const { startActiveSpan } = require('tracehost');
const { SECRET, atLeast, mark } = require('./common.cjs');

exports.seams = ({ graphql: { execute, subscribe } }) => ({
  methods: { execute, subscribe },
  channels: ['graphql:execute'],
});

exports.open = ({ graphql }) => {
  const schema = graphql.buildSchema(`
    type Query { echo(text: String): String, later: String, broken: String, count(limit: Int): Int }
    type Mutation { save(text: String): String }
    type Subscription { ticks: Int }`);
  const rootValue = {
    echo: ({ text }) => text,
    save: ({ text }) => text,
    later: () => setImmediate().then(() => mark('in resolver')),
    broken: () => Promise.reject(new RangeError('out of stock')),
    count: () => SECRET,
    async *ticks() {
      yield { ticks: 1 };
    },
  };
  const run = (source, more) => graphql.graphql({ schema, rootValue, source, ...more });
  const marking = { echo: () => mark('in resolver') };
  const twoQueries = graphql.parse('query First { later } query Second { echo }');
  const second = { schema, document: twoQueries, rootValue: marking, operationName: 'Second' };
  // It throws for a promise.
  const atOnce = (result) => [result.data.echo, result];
  return {
    operate: () =>
      graphql.execute({
        schema,
        document: graphql.parse('{ later }'),
        rootValue: { later: () => setImmediate('') },
      }),
    scenarios: {
      query: () => run(`query Echo { echo(text: "${SECRET}") }`),
      anonymous: () => run('{ later }'),
      mutation: () =>
        run('mutation Save($text: String) { save(text: $text) }', { variableValues: { text: SECRET } }),
      'failing resolver': () => run('query Broken { broken }'),
      'bad variable': () =>
        run('query Count($limit: Int) { count(limit: $limit) }', { variableValues: { limit: SECRET } }),
      'bad result': () => run('query Count { count }'),
      'unknown operation': () => run('query Echo { echo }', { operationName: SECRET }),
      'invalid document': () => run(`{ count(limit: "${SECRET}") }`),
      'unknown field': () => run('{ missing }'),
      'syntax error': () => run(`{ echo "${SECRET}" }`),
      'thrown syntax error': () => startActiveSpan('app', () => graphql.parse(`{ echo "${SECRET}" }`)),
      'thrown validation errors': () =>
        startActiveSpan('app', () => {
          const errors = graphql.validate(schema, graphql.parse(`{ count(limit: "${SECRET}") }`));
          throw new AggregateError(errors, 'invalid');
        }),
      execute: () => atOnce(graphql.execute(second)),
      graphqlSync: () => atOnce(graphql.graphqlSync({ schema, rootValue: marking, source: '{ echo }' })),
      'no operation chosen': () => graphql.execute({ schema, document: twoQueries }),
      'invalid schema': () => graphql.execute({ ...second, schema: new graphql.GraphQLSchema({}) }),
      ...(atLeast('16') && { executeSync: () => atOnce(graphql.executeSync(second)) }),
      ...(!atLeast('16') && {
        positional: () => atOnce(graphql.execute(schema, twoQueries, {}, {}, {}, 'Second', marking.echo)),
      }),
      subscription: async () => {
        const document = graphql.parse('subscription Ticks { ticks }');
        const results = [];
        for await (const result of await graphql.subscribe({ schema, rootValue, document }))
          results.push(result);
        return results;
      },
    },
  };
};
