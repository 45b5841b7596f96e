module.exports = {
  Hono: require('hono').Hono,
  QuickHono: require('hono/quick').Hono,
  TinyHono: require('hono/tiny').Hono,
  RegExpRouter: require('hono/router/reg-exp-router').RegExpRouter,
  TrieRouter: require('hono/router/trie-router').TrieRouter,
  LinearRouter: require('hono/router/linear-router').LinearRouter,
  serve: require('@hono/node-server').serve,
};
