async function send(name) {
  const { client } = await require('./chat.cjs')(require('./load.cjs'), 'websocket');
  client.emit(name);
}

module.exports = {
  'a listener that rejects': () => send('rejects'),
  'a listener that throws': () => send('throws'),
};
