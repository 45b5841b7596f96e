// A WebSocket server that admits one of two callers, and works when it checks, at each message and on a timer.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { startActiveSpan } from 'tracehost';
import { WebSocket, WebSocketServer } from 'ws';

const work = (name) => startActiveSpan(name, () => {});
const server = createServer();
const verifyClient = ({ req }, decide) =>
  setImmediate(() => {
    work('check');
    decide(req.url === '/chat', 401);
  });
new WebSocketServer({ server, verifyClient }).on('connection', (socket) => {
  setTimeout(() => {
    work('timer');
    socket.send('welcome');
  });
  socket.on('message', () => {
    work('message');
    socket.close();
  });
});
await once(server.listen(0, '127.0.0.1'), 'listening');

const origin = `ws://127.0.0.1:${server.address().port}`;
const client = new WebSocket(`${origin}/chat`).on('message', () => client.send('hello'));
await once(client, 'close');
await once(new WebSocket(`${origin}/closed`), 'error');
server.close();
