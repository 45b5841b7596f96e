// The large operations of any Redis client. `send(name, ...args)` sends one command.
module.exports = (send) => ({
  value: (text) => send('SET', 'large', text),
  key: (text) => send('GET', text),
  'short key cut from a large text': (text) => send('GET', text.slice(0, 40)),
  error: (text) => send('EVAL', "return redis.error_reply('TOOLARGEFORTHISSHOP ' .. ARGV[1])", '0', text),
});
