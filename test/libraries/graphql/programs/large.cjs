module.exports = ({ graphql }) => {
  const schema = graphql.buildSchema('type Query { count(limit: Int): Int, broken(text: String): Int }');
  const rootValue = { count: 1, broken: ({ text }) => Promise.reject(new RangeError(text)) };
  const run = (source, value) => graphql.graphql({ schema, rootValue, source, variableValues: { value } });
  return {
    operations: {
      document: (text) => run(`query CountAllTheOrders { count } # ${text}`),
      variable: (text) => run('query ($value: Int) { count(limit: $value) }', text),
      resolver: (text) => run('query ($value: String) { broken(text: $value) }', text),
    },
  };
};
