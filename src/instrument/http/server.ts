// Incoming HTTP/1 requests, over `node:http` and `node:https`.

import type { EventEmitter } from 'node:events';
import type { IncomingMessage, Server, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { builtin } from '../../runtime/builtin.js';
import { safeGet } from '../../runtime/safe-get.js';
import { SERVER_CALL } from '../../runtime/shared-keys.js';
import { SUPPRESSED_CONTEXT } from '../../scope/context.js';
import type { Frame } from '../../scope/stack.js';
import { type EventWatcher, watchEvents } from '../engine/contexts.js';
import { isWrapped } from '../engine/other-tracers.js';
import type { Tracer } from '../engine/tracer.js';
import { readKnownMethods } from './conventions.js';
import { HandlerContexts } from './handler-contexts.js';
import { Http1Call } from './http1-call.js';
import { bindWriteCallbacks } from './queued-writes.js';
import { isIgnored } from './server-call.js';
import { startUpgrade } from './upgrade.js';

/** Node notes on a socket the response whose turn it is. */
type ServerSocket = Socket & { server?: EventEmitter; _httpMessage?: ServerResponse | null };

interface RequestStart {
  request: IncomingMessage;
  response: ServerResponse;
  socket: ServerSocket;
  server: Server;
}

const UNTRACED: EventWatcher = { context: SUPPRESSED_CONTEXT };

export function httpServer(tracer: Tracer): void {
  const stepsAside = (server: EventEmitter): boolean =>
    tracer.others?.atWork(undefined, server, () => isWrapped(Object.getPrototypeOf(server).emit)) !==
    undefined;

  function onUnannounced(server: EventEmitter, [event, subject, socket]: unknown[]): Frame | undefined {
    if (event === 'clientError') {
      const call = safeGet((socket as ServerSocket | undefined)?._httpMessage?.req, SERVER_CALL);
      if (call instanceof Http1Call) call.onClientError(subject);
    }
    if (event !== 'upgrade' && event !== 'connect') return undefined;
    // An app may make such an event up, or pass one on to a second server.
    const isNew = safeGet(subject, 'upgrade') === true && safeGet(subject, SERVER_CALL) === undefined;
    return isNew && !stepsAside(server)
      ? startUpgrade(tracer, subject as IncomingMessage, socket as Socket)
      : undefined;
  }

  tracer.whileOn(() => {
    readKnownMethods();
    return () => {};
  });
  const handlers = new HandlerContexts(tracer, onUnannounced);
  tracer.others?.addWrapperCheck(tracer, () => isWrapped(builtin('node:http').Server.prototype.emit));
  // A server's very first request may be an upgrade.
  tracer.subscribe('net.server.socket', ({ socket: { server } }: { socket: ServerSocket }) => {
    if (server && 'requestTimeout' in server && !stepsAside(server)) handlers.watch(server);
  });
  tracer.subscribe('http.server.request.start', ({ request, response, socket, server }: RequestStart) => {
    if (stepsAside(server)) return;
    const isPipelined = Boolean(socket._httpMessage) && socket._httpMessage !== response;
    const watcher = isIgnored(request)
      ? UNTRACED
      : new Http1Call(tracer, request, response, socket, isPipelined);
    handlers.expect(server, request, watcher.context);
    watchEvents(request, watcher);
    watchEvents(response, watcher);
    if (isPipelined) bindWriteCallbacks(response);
  });
}
