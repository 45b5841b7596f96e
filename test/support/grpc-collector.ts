// The gRPC side of `startCollector`. A test's HTTP status becomes the code that a Collector gives for the same trouble.
import { createSecureServer, createServer } from 'node:http2';
import { gunzipSync } from 'node:zlib';

const STATUSES = {
  200: { code: 0 },
  400: { code: 3 },
  401: { code: 16 },
  403: { code: 7 },
  404: { code: 12 },
  413: { code: 8, message: 'grpc: received message larger than max (5000000 vs. 4194304)' },
  429: { code: 8, retryMillis: 0 },
  500: { code: 13 },
  503: { code: 14 },
  504: { code: 4 },
};

const varint = (value) => (value < 128 ? [value] : [(value % 128) + 128, ...varint(Math.floor(value / 128))]);
const sized = (field, bytes) => [field * 8 + 2, ...varint(bytes.length), ...bytes];
const detail = (type, bytes) =>
  sized(3, [...sized(1, Buffer.from(`type.googleapis.com/google.rpc.${type}`)), ...sized(2, bytes)]);

/** A `google.rpc.Status` whose `RetryInfo` stands between two other details. */
function statusWithRetryInfo(code, millis) {
  const delay = [8, ...varint(Math.floor(millis / 1000)), 16, ...varint((millis % 1000) * 1e6)];
  const other = detail('ErrorInfo', sized(1, Buffer.from('busy')));
  const bytes = [8, code, ...other, ...detail('RetryInfo', sized(1, delay)), ...other];
  return Buffer.from(bytes).toString('base64').replace(/=+$/, '');
}

export function frame(message, isCompressed = false) {
  const prefix = Buffer.from([Number(isCompressed), 0, 0, 0, 0]);
  prefix.writeUInt32BE(message.length, 1);
  return Buffer.concat([prefix, message]);
}

/** Ends a call. As real servers do, it puts an error's status into the first headers. */
export function answerCall(
  response,
  { code, message = '', retryMillis = undefined, body = frame(Buffer.alloc(0)) },
) {
  const type = { 'content-type': 'application/grpc' };
  const status = {
    'grpc-status': code,
    'grpc-message': encodeURIComponent(message),
    ...(retryMillis !== undefined && { 'grpc-status-details-bin': statusWithRetryInfo(code, retryMillis) }),
  };
  if (response.stream.closed || response.stream.destroyed) return 'handled';
  if (code === 0) {
    response.writeHead(200, type).addTrailers(status);
    response.end(body);
  } else {
    response.stream.respond({ ...type, ...status }, { endStream: true });
  }
  return 'handled';
}

export function grpcDialect() {
  const sockets = new Map();
  return {
    path: '',
    createServer(tls, handle) {
      const server = tls ? createSecureServer(tls, handle) : createServer(handle);
      server.prependListener('connection', (socket) => sockets.set(socket.remotePort, socket));
      return Object.assign(server, {
        closeAllConnections: () => sockets.forEach((socket) => void socket.destroy()),
      });
    },
    bodyOf(raw, headers) {
      if (raw.readUInt32BE(1) !== raw.length - 5) throw new Error('the length prefix is wrong');
      if ((raw[0] === 1) !== (headers['grpc-encoding'] === 'gzip'))
        throw new Error('the compressed flag is wrong');
      return raw[0] === 1 ? gunzipSync(raw.subarray(5)) : raw.subarray(5);
    },
    socketOf: ({ socket }) => sockets.get(socket.remotePort),
    answer(response, status) {
      const seconds = response.getHeader('retry-after');
      answerCall(response, { ...STATUSES[status], ...(seconds && { retryMillis: seconds * 1000 }) });
    },
  };
}
