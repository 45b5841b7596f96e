const { once } = require('node:events');
const { mark } = require('./common.cjs');
const { serve } = require('./serving.cjs');

exports.open = async ({ WebSocket }) => {
  const { server, origin, close } = await serve();
  new (WebSocket.WebSocketServer ?? WebSocket.Server)({ server }).on('connection', (peer) =>
    peer.on('message', (data) => peer.send(String(data))),
  );
  let socket;
  async function echo(text) {
    socket.send(text);
    const [data] = await once(socket, 'message');
    mark('after message');
    return String(data);
  }
  const scenarios = {
    async opens() {
      socket = new WebSocket(origin.replace('http', 'ws'));
      for (const event of ['open', 'message', 'close']) socket.on(event, () => mark(`on ${event}`));
      await once(socket, 'open');
    },
    later: () => echo('hello'),
    async closes() {
      socket.close(1000);
      return (await once(socket, 'close'))[0];
    },
  };
  return { scenarios, close, echo };
};
