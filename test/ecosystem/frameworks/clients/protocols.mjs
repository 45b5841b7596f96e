// Requests that leave HTTP/1. The arguments are undici's module, and the scenarios to play.
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { connect as connectHttp2, createServer as createHttp2Server } from 'node:http2';
import { createRequire } from 'node:module';
import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import { as, clientSpans, finish, listen } from './tracing.mjs';

const [module, ...chosen] = process.argv.slice(2);
const undici = module === 'node' ? globalThis : createRequire(import.meta.url)(module);

const heard = new Set();
const hear = ({ headers }) => heard.add(headers.traceparent?.split('-')[2]);

function answer(request, socket) {
  const { method, url, headers } = request;
  hear(request);
  socket.on('error', () => {});
  if (method === 'CONNECT') return socket.write('HTTP/1.1 200 OK\r\n\r\n');
  if (url === '/closed') return socket.write('HTTP/1.1 403 Forbidden\r\ncontent-length: 0\r\n\r\n');
  const key = `${headers['sec-websocket-key']}258EAFA5-E914-47DA-95CA-C5AB0DC85B11`;
  const accept = createHash('sha1').update(key).digest('base64');
  socket.write(
    `HTTP/1.1 101 Switching Protocols\r\nconnection: upgrade\r\nupgrade: websocket\r\nsec-websocket-accept: ${accept}\r\n\r\n`,
  );
}

const origin = await listen(createServer().on('upgrade', answer).on('connect', answer));
const overHttp2 = await listen(createHttp2Server((request, response) => hear(request) && response.end()));
const webSocket = (path) => new undici.WebSocket(origin.replace('http', 'ws') + path);

/** As if TLS had chosen HTTP/2. */
function connectAsHttp2({ port }, callback) {
  const socket = connect(port, '127.0.0.1', () =>
    callback(null, Object.assign(socket, { alpnProtocol: 'h2' })),
  );
}

const scenarios = {
  upgrade: () => new undici.Client(origin).upgrade({ path: '/chat', protocol: 'websocket' }),
  connect: () => new undici.Client(origin).connect({ path: '/' }),
  webSocket: () => once(webSocket('/chat'), 'open'),
  refusedWebSocket: () => once(webSocket('/closed'), 'error'),
  async http2() {
    const client = new undici.Client(overHttp2, { allowH2: true, connect: connectAsHttp2 });
    await (await client.request({ method: 'GET', path: '/two' })).body.text();
  },
  session: () => text(connectHttp2(overHttp2).request({ ':path': '/two' })),
};

const played = [];
for (const name of chosen) {
  await as(name, scenarios[name]);
  played.push(
    (await clientSpans()).map(({ id, parent, hasFailed, attributes }) => {
      const path = attributes['url.full'].replace(/^http:\/\/[^/]*/, '');
      const span = `${attributes['http.request.method']} ${path} ${attributes['http.response.status_code']}`;
      return { span: hasFailed ? `${span}, failed` : span, parent, isHeard: heard.has(id) };
    }),
  );
}
finish(played);
