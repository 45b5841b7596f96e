const { once } = require('node:events');
const { addressOf, mark, SECRET, viaCallback } = require('./common.cjs');
const { ask, callMethod, clientOf, serve } = require('./service.cjs');

const message = { text: SECRET };

/** The messages of a stream, and then the code of its status. */
const readAll = (stream) =>
  new Promise((resolve) => {
    const seen = [];
    let waiting = 2;
    const done = () => --waiting === 0 && resolve(seen);
    stream
      .on('data', (data) => {
        mark('on data');
        seen.unshift(data);
      })
      .on('error', () => {});
    stream.on('status', ({ code }) => done(seen.push(code))).on('end', done);
  });

exports.open = async (library) => {
  const { grpc } = library;
  const { server, port } = await serve(library);
  const plain = await serve(library, { 'grpc.enable_channelz': 0 });
  const client = clientOf(library, port);
  const other = clientOf(library, plain.port);
  const operate = () => ask(client, 'get', message);
  const answerAtOnce = (options, next) =>
    new grpc.InterceptingCall(next(options), {
      start(_metadata, listener) {
        listener.onReceiveMessage({ text: 'cached' });
        listener.onReceiveStatus({ code: 0 });
      },
      sendMessage() {},
      halfClose() {},
    });
  const scenarios = {
    unary: operate,
    callback: () => viaCallback((done) => client.get(message, done)),
    'without channelz': () => ask(other, 'get', message),
    'server stream': () => readAll(client.list(message)),
    'client stream': () => viaCallback((done) => client.upload(done).end(message)),
    'both ways': () => {
      const call = client.chat();
      call.write(message, () => mark('written'));
      return readAll(call.end());
    },
    'not found': () => ask(client, 'get', { error: { code: 5, details: 'no such order' } }),
    internal: () => ask(client, 'get', { error: { code: 13, details: 'it broke' } }),
    'handler that throws': async () => (await once(client.list({ throws: true }).resume(), 'error'))[0].code,
    unimplemented: () => ask(client, 'absent', message).catch(({ code }) => code),
    'refused unread': () => viaCallback((done) => client.refuse(done).write(message)),
    cancelled: async () => {
      const call = client.hang(message);
      await once(call, 'data');
      call.cancel();
      return (await once(call, 'error'))[0].code;
    },
    'answered by an interceptor': () => ask(client, 'get', message, { interceptors: [answerAtOnce] }),
    'own metadata': async () => {
      const metadata = new grpc.Metadata();
      metadata.set('own', SECRET);
      return [(await ask(client, 'headers', message, metadata)).own, metadata.getMap()];
    },
  };
  function close() {
    client.close();
    other.close();
    plain.server.forceShutdown();
    server.forceShutdown();
  }
  return { scenarios, operate, close };
};

exports.connect = (library) => clientOf(library, addressOf('grpc').port);

exports.routes = {
  unary: (client, tag) =>
    new Promise((resolve, reject) => {
      callMethod(client, tag, (error) => (error ? reject(error) : resolve(mark(tag))));
    }),
};

exports.seams = ({ grpc }) => ({
  methods: {
    createCall: grpc.Channel.prototype.createCall,
    _streamHandler: grpc.Server.prototype._streamHandler,
  },
});

exports.modules = ({ grpc }) => ({ grpc });
