// @grpc/grpc-js. Generated clients keep the methods of `Client` that they saw at loading, so those are not wrapped.
import { defineLibrary, takeStreams } from '../../../instrument.js';
import { createCall, destroyStream } from './client.js';
import { handleStream, isGrpc, register } from './server.js';

const CHANNEL = 'build/src/channel.js';
const SERVER = 'build/src/server.js';

export default [
  defineLibrary({
    package: '@grpc/grpc-js',
    versions: { since: '1.8' },
    files: {
      [CHANNEL]: { 'ChannelImplementation.prototype.createCall': createCall },
      'build/src/call.js': {
        'ClientReadableStreamImpl.prototype.destroy': destroyStream,
        'ClientDuplexStreamImpl.prototype.destroy': destroyStream,
      },
      [SERVER]: {
        'Server.prototype.register': register,
        // A server takes one of these two as it binds a port, in `_setupHandlers`.
        'Server.prototype._channelzHandler': handleStream,
        'Server.prototype._streamHandler': handleStream,
        'Server.prototype._setupHandlers': ({ args: [server] }) => server && takeStreams(server, isGrpc),
      },
    },
    fromModule: ({ Channel, Server }: Record<string, unknown>) =>
      typeof Channel === 'function' && typeof Server === 'function'
        ? { [CHANNEL]: { ChannelImplementation: Channel }, [SERVER]: { Server } }
        : undefined,
  }),
];
