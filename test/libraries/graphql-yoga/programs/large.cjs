module.exports = (library) => {
  const yoga = require('./scenarios.cjs').yogaOf(library);
  async function ask(query, text) {
    const body = JSON.stringify({ query, variables: { text } });
    const headers = { 'content-type': 'application/json' };
    await (await yoga.fetch('http://127.0.0.1/graphql', { method: 'POST', headers, body })).text();
  }
  return {
    operations: {
      variable: (text) => ask('query($text: String) { echo(text: $text) }', text),
      error: (text) => ask('query($text: Int) { count(limit: $text) }', text),
    },
  };
};
