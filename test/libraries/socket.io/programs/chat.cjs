// A server and one client of it.
const { setImmediate } = require('node:timers/promises');
const { mark } = require('./common.cjs');
const { serve } = require('./serving.cjs');

function listen(socket) {
  socket.use(([name], next) => {
    if (name === 'forbidden') next(new RangeError('not allowed'));
    else setImmediate().then(() => next());
  });
  socket.on('error', ({ message }) => socket.emit('refused', message));
  socket.on('order', async (text, answer) => {
    mark('first query');
    answer(text);
    await setImmediate();
    mark('second query');
  });
  socket.on('later', (_text, answer) => void setImmediate().then(() => answer(mark('before the answer'))));
  socket.on('broken', (_text, answer) => {
    const failing = Promise.reject(new RangeError('out of stock'));
    failing.catch(({ message }) => answer(message));
    return failing;
  });
  socket.on('rejects', () => Promise.reject(new Error('nobody handles it')));
  socket.on('throws', () => {
    throw new Error('nobody catches it');
  });
  socket.on('forbidden', () => {});
  const removed = () => mark('in a removed listener');
  socket.on('single', removed).off('single', removed).once('single', removed).off('single', removed);
  socket.once('single', (_text, answer) => answer(socket.listenerCount('single')));
}

module.exports = async ({ Server, io }, transport) => {
  const { server, origin } = await serve();
  const sockets = new Server(server, { maxHttpBufferSize: 1e7 });
  sockets.on('connection', listen);
  const client = io(origin, { transports: [transport], reconnection: false });
  const next = (event) => new Promise((resolve) => client.once(event, resolve));
  await next('connect');
  return {
    client,
    next,
    ask: (name, text) => new Promise((resolve) => client.emit(name, text, resolve)),
    close() {
      client.close();
      sockets.close();
      server.closeAllConnections();
    },
  };
};
