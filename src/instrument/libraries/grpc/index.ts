// @grpc/grpc-js. Generated clients keep the methods of `Client` that they saw at loading, so those are no seam.
import type { Library } from '../../library.js';
import { onCreateCall, onDestroy } from './client.js';
import { isGrpc, onStream } from './server.js';

const CHANNEL = '@grpc/grpc-js/build/src/channel.js';
const SERVER = '@grpc/grpc-js/build/src/server.js';
const STREAMS = '@grpc/grpc-js/build/src/call.js';

export const grpc: Library = {
  patches: [
    { file: CHANNEL, method: 'ChannelImplementation.prototype.createCall', onCall: onCreateCall },
    { file: STREAMS, method: 'ClientReadableStreamImpl.prototype.destroy', onCall: onDestroy },
    { file: STREAMS, method: 'ClientDuplexStreamImpl.prototype.destroy', onCall: onDestroy },
    // A server takes one of these two as it binds a port, in `_setupHandlers`.
    { file: SERVER, method: 'Server.prototype._channelzHandler', onCall: onStream },
    { file: SERVER, method: 'Server.prototype._streamHandler', onCall: onStream },
    {
      file: SERVER,
      method: 'Server.prototype._setupHandlers',
      onCall: (_server, [http2Server], tools) =>
        void (http2Server && tools.claimStreams(http2Server, isGrpc)),
    },
    { file: SERVER, method: 'Server.prototype.register', showsRivals: true, onCall: () => undefined },
  ],
  fromModule(module) {
    const { Channel, Server } = module as Record<string, unknown>;
    if (typeof Channel !== 'function' || typeof Server !== 'function')
      return 'an object with Channel() and Server()';
    return { files: { [CHANNEL]: { ChannelImplementation: Channel }, [SERVER]: { Server } } };
  },
};
