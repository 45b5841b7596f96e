/** A call from a worker thread at exit, where nothing can hold the process and the caller keeps the time. See `WorkerClient`. */
export const WORKER_SOURCE = `(() => {
  const { once } = require('node:events');
  const ignore = () => {};
  let connecting;
  const openTunnel = async (options) => {
    const request = require(options.protocol === 'https:' ? 'node:https' : 'node:http').request(options).end();
    const [{ statusCode }, socket, head] = await once(request, 'connect');
    if (statusCode !== 200) throw new Error('the tunnel was refused with HTTP ' + statusCode);
    if (head.length > 0) socket.unshift(head);
    return socket.on('error', ignore);
  };
  const connect = async ({ origin, isSecure, socketOptions, tunnel }) => {
    let socket = tunnel && (await openTunnel(tunnel));
    if (isSecure) await once((socket = require('node:tls').connect({ ...socketOptions, socket })), 'secureConnect');
    else if (!socket) await once((socket = require('node:net').connect(socketOptions)), 'connect');
    return require('node:http2').connect(origin, { createConnection: () => socket }).on('error', ignore);
  };
  const openSession = async (route) => {
    const earlier = connecting;
    const session = await earlier?.catch(ignore);
    if (session && !session.closed && !session.destroyed) return session;
    if (connecting === earlier) connecting = connect(route);
    return connecting;
  };
  return (route, message, answer, fail) =>
    openSession(route).then((session) => {
      const stream = session.request(message.headers);
      const chunks = [];
      let size = 0;
      let headers = {};
      let isDone = false;
      const finish = (error) => {
        if (isDone) return;
        isDone = true;
        const status = headers[':status'];
        const isTooLarge = size > route.maxResponseBytes;
        const isGrpc = String(headers['content-type']).startsWith('application/grpc');
        if (status && (!isGrpc || isTooLarge || 'grpc-status' in headers))
          answer({ status, headers, body: isTooLarge ? undefined : Buffer.concat(chunks) });
        else fail(error ?? new Error('socket hang up'));
        if (!stream.writableFinished) session.close();
        stream.destroy();
      };
      stream
        .on('response', (first) => ((headers = { ...first }), 'grpc-status' in first && finish()))
        .on('data', (chunk) => ((size += chunk.length) > route.maxResponseBytes ? finish() : chunks.push(chunk)))
        .on('trailers', (trailers) => Object.assign(headers, trailers))
        .on('end', () => setImmediate(finish))
        .on('error', finish)
        .on('close', finish)
        .end(Buffer.concat([message.prefix, message.body]));
    }).catch(fail);
})()`;
