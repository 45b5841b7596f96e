// ws. A client's connection outlives the request that opens it, so what arrives on it later is outside that trace.
import { type Call, defineLibrary, outsideTrace } from '../../instrument.js';

const LATER_EVENTS: unknown[] = ['message', 'ping', 'pong', 'close'];

function emit(call: Call<{ _isServer?: boolean; _socket?: unknown }>): void {
  const { self: socket, args } = call;
  // One that never opened has no socket, and its end still belongs to its caller.
  if (!socket._isServer && socket._socket && LATER_EVENTS.includes(args[0])) call.context = outsideTrace();
}

export default [
  defineLibrary({
    package: 'ws',
    versions: { since: '4' },
    files: { 'lib/websocket.js': { 'prototype.emit': emit } },
  }),
];
