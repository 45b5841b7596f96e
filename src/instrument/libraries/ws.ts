// ws. A client's connection outlives the request that opens it, so what arrives on it later is outside that trace.
import { type Call, defineLibrary, outsideTrace } from '../../instrument.js';

const LATER_EVENTS: unknown[] = ['message', 'ping', 'pong', 'close'];

/** The end of one that never opens still belongs to its caller. */
const opened = new WeakSet<object>();

function emit(call: Call<{ _isServer?: boolean }>): void {
  const { self: socket, args } = call;
  if (socket._isServer) return;
  if (args[0] === 'open') opened.add(socket);
  else if (LATER_EVENTS.includes(args[0]) && opened.has(socket)) call.context = outsideTrace();
}

export default [
  defineLibrary({
    package: 'ws',
    versions: { since: '4' },
    files: { 'lib/websocket.js': { 'prototype.emit': emit } },
  }),
];
