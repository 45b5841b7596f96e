// A service with all four kinds of call, whose messages are JSON.
const { promisify } = require('node:util');
const { mark } = require('./common.cjs');

const serialize = (value) => Buffer.from(JSON.stringify(value));
const deserialize = (bytes) => JSON.parse(bytes);

const method = (name, requestStream, responseStream) => ({
  path: `/shop.Orders/${name}`,
  requestStream,
  responseStream,
  requestSerialize: serialize,
  requestDeserialize: deserialize,
  responseSerialize: serialize,
  responseDeserialize: deserialize,
});

const SERVED = {
  get: method('Get', false, false),
  list: method('List', false, true),
  upload: method('Upload', true, false),
  chat: method('Chat', true, true),
  headers: method('Headers', false, false),
  hang: method('Hang', false, true),
  refuse: method('Refuse', true, false),
};

const HANDLERS = {
  async get({ request }, respond) {
    await null;
    if (!request.error) mark(request.tag ? `handling ${request.tag}` : 'in handler');
    respond(request.error ?? null, { text: request.text });
  },
  list(call) {
    if (call.request.throws) throw new RangeError('out of stock');
    mark('in handler');
    call.write({ text: call.request.text });
    if (call.request.error) call.emit('error', call.request.error);
    else call.end();
  },
  upload(call, respond) {
    call.on('data', () => mark('on server data')).on('end', () => respond(null, {}));
  },
  chat(call) {
    call
      .on('data', (message) => {
        mark('on server data');
        call.write(message);
      })
      .on('end', () => call.end());
  },
  headers: ({ metadata }, respond) =>
    respond(null, {
      traceparent: metadata.get('traceparent'),
      own: metadata.get('own'),
      baggage: metadata.get('baggage'),
    }),
  hang: (call) => void call.write({}),
  refuse: (_call, respond) => respond({ code: 7, details: 'not read' }),
};

exports.serve = async ({ grpc }, options) => {
  const server = new grpc.Server(options);
  server.addService(SERVED, HANDLERS);
  const port = await promisify(server.bindAsync).call(
    server,
    '127.0.0.1:0',
    grpc.ServerCredentials.createInsecure(),
  );
  // Later versions start by themselves, and warn of this call.
  if (!server.unbind) server.start();
  return { port, server };
};

exports.clientOf = ({ grpc }, port) => {
  const Client = grpc.makeGenericClientConstructor(
    { ...SERVED, absent: method('Absent', false, false) },
    'Orders',
  );
  const options = {
    'grpc.enable_http_proxy': 0,
    'grpc.use_local_subchannel_pool': 1,
    'grpc.initial_reconnect_backoff_ms': 50,
    'grpc.max_reconnect_backoff_ms': 200,
  };
  return new Client(`127.0.0.1:${port}`, grpc.credentials.createInsecure(), options);
};

/** Calls a method of any name, and gives `done` its outcome. */
exports.callMethod = (client, name, done) =>
  client.makeUnaryRequest(`/shop.Orders/${name}`, serialize, deserialize, {}, done);

exports.ask = (client, name, ...args) => promisify(client[name]).call(client, ...args);
