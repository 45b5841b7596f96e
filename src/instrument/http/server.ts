// Incoming HTTP/1 requests, over `node:http` and `node:https`.

import type { EventEmitter } from 'node:events';
import type { IncomingMessage, Server, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { builtin } from '../../runtime/builtin.js';
import { safeGet } from '../../runtime/safe-get.js';
import { SERVER_CALL } from '../../runtime/shared-keys.js';
import { SUPPRESSED_CONTEXT } from '../../scope/context.js';
import type { Frame } from '../../scope/stack.js';
import { isWrapped } from '../engine/coexistence.js';
import type { Toolkit } from '../engine/toolkit.js';
import { watchEvents } from '../engine/watch-events.js';
import type { Watcher } from '../library.js';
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

const UNTRACED: Watcher = { context: SUPPRESSED_CONTEXT };

export function httpServer(toolkit: Toolkit): void {
  const stepsAside = (server: EventEmitter): boolean =>
    toolkit.stepsAside(isWrapped(Object.getPrototypeOf(server).emit));

  function onUnannounced(server: EventEmitter, [event, subject, socket]: unknown[]): Frame | undefined {
    if (event === 'clientError') {
      const call = safeGet((socket as ServerSocket | undefined)?._httpMessage?.req, SERVER_CALL);
      if (call instanceof Http1Call) call.onClientError(subject);
    }
    if (event !== 'upgrade' && event !== 'connect') return undefined;
    // An app may make such an event up, or pass one on to a second server.
    const isNew = safeGet(subject, 'upgrade') === true && safeGet(subject, SERVER_CALL) === undefined;
    return isNew && !stepsAside(server)
      ? startUpgrade(toolkit, subject as IncomingMessage, socket as Socket)
      : undefined;
  }

  readKnownMethods();
  const handlers = new HandlerContexts(toolkit, onUnannounced);
  toolkit.wrapperChecks.add(toolkit, () => isWrapped(builtin('node:http').Server.prototype.emit));
  // A server's very first request may be an upgrade.
  toolkit.subscribe('net.server.socket', ({ socket: { server } }: { socket: ServerSocket }) => {
    if (server && 'requestTimeout' in server && !stepsAside(server)) handlers.watch(server);
  });
  toolkit.subscribe('http.server.request.start', ({ request, response, socket, server }: RequestStart) => {
    if (stepsAside(server)) return;
    const isPipelined = Boolean(socket._httpMessage) && socket._httpMessage !== response;
    const watcher = isIgnored(request, toolkit.options)
      ? UNTRACED
      : new Http1Call(toolkit, request, response, socket, isPipelined);
    handlers.expect(server, request, watcher.context);
    watchEvents(request, watcher);
    watchEvents(response, watcher);
    if (isPipelined) bindWriteCallbacks(response);
  });
}
