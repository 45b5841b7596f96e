// Incoming HTTP/1 requests, over `node:http` and `node:https`.

import type { IncomingMessage, Server, ServerResponse } from 'node:http';
import type { Context } from '@opentelemetry/api';
import { builtin } from '../../runtime/builtin.js';
import { SUPPRESSED_CONTEXT } from '../../scope/context.js';
import { isWrapped } from '../engine/coexistence.js';
import type { Toolkit } from '../engine/toolkit.js';
import { watchEvents } from '../engine/watch-events.js';
import type { Watcher } from '../library.js';
import { readKnownMethods } from './conventions.js';
import { HandlerContexts } from './handler-contexts.js';
import { type Connection, isIgnored, ServerCall } from './server-call.js';

interface RequestStart {
  request: IncomingMessage;
  response: ServerResponse;
  socket: Connection;
  server: Server;
}

const UNTRACED: Watcher = { context: SUPPRESSED_CONTEXT };

class ServerWatcher implements Watcher {
  readonly context: Context;

  constructor(
    private readonly call: ServerCall,
    private readonly response: ServerResponse,
  ) {
    this.context = call.context;
  }

  onEvent(emitter: object, event: string | symbol): void {
    const { call, response } = this;
    // A pipelined request whose connection breaks before its turn gets no event on its response.
    const isStranded = event === 'close' && response.socket === null && response.req.socket.destroyed;
    if (emitter !== response ? !isStranded : event !== 'close') return;
    if (response.errored) call.noteError(response.errored);
    call.end(response.headersSent ? response.statusCode : undefined, response.writableFinished);
  }
}

export function httpServer(toolkit: Toolkit): void {
  readKnownMethods();
  const handlers = new HandlerContexts(toolkit);
  toolkit.wrapperChecks.push(() => isWrapped(builtin('node:http').Server.prototype.emit));
  toolkit.subscribe('http.server.request.start', ({ request, response, socket, server }: RequestStart) => {
    if (toolkit.stepsAside(isWrapped(Object.getPrototypeOf(server).emit))) return;
    const watcher = isIgnored(request, toolkit.options)
      ? UNTRACED
      : new ServerWatcher(
          new ServerCall(toolkit.tracer, request, request, socket, request.httpVersion),
          response,
        );
    handlers.expect(server, request, watcher.context);
    watchEvents(request, watcher);
    watchEvents(response, watcher);
  });
}
