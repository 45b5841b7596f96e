// Outgoing requests over `node:http` and `node:https`.

import type { ClientRequest, IncomingMessage } from 'node:http';
import type { Context, TextMapSetter } from '@opentelemetry/api';
import { attached } from '../../runtime/attached.js';
import { builtin } from '../../runtime/builtin.js';
import { safeGet } from '../../runtime/safe-get.js';
import { isWrapped } from '../engine/coexistence.js';
import type { Toolkit } from '../engine/toolkit.js';
import { isInRange } from '../engine/versions.js';
import { watchEvents } from '../engine/watch-events.js';
import type { Watcher } from '../library.js';
import { ClientCall, isAbort } from './client-call.js';
import { bracketed } from './conventions.js';

const SETTER: TextMapSetter<ClientRequest> = {
  set: (request, name, value) => void request.setHeader(name, value),
};

class ClientWatcher implements Watcher {
  readonly context: Context;
  private response: IncomingMessage | undefined = undefined;
  private hasTimedOut = false;

  constructor(
    private readonly call: ClientCall,
    private readonly request: ClientRequest,
  ) {
    this.context = call.parent;
  }

  onEvent(emitter: object, event: string | symbol, argument: unknown): void {
    if (event === 'timeout') this.hasTimedOut = true;
    else if (event === 'error') this.end(argument);
    else if (event === 'close') this.end(this.response?.errored);
    else if (event === 'end') this.call.end();
    else if (emitter !== this.request) return;
    else if (event === 'response') this.watchResponse(argument as IncomingMessage);
    else if (event === 'upgrade' || event === 'connect') this.noteResponse(argument as IncomingMessage).end();
  }

  /** Node reports it as a reset too when the caller destroys the request, or stops reading the response. */
  private isOwnHangUp(error: unknown): boolean {
    const message = safeGet(error, 'message');
    if (message === 'socket hang up') return this.request.destroyed;
    const { socket } = this.request;
    return (
      message === 'aborted' && socket?.readableEnded === false && (!socket.errored || isAbort(socket.errored))
    );
  }

  private end(reported: unknown): void {
    const error = this.isOwnHangUp(reported) ? undefined : reported;
    const isCutShort = this.hasTimedOut && !this.response?.complete;
    this.call.end(error ?? (isCutShort ? { code: 'timeout', message: 'the request timed out' } : undefined));
  }

  private noteResponse(response: IncomingMessage): ClientCall {
    this.call.noteStatus(response.statusCode);
    this.call.noteConnection(response.socket, response.httpVersion);
    return this.call;
  }

  private watchResponse(response: IncomingMessage): void {
    this.response = response;
    this.noteResponse(response);
    watchEvents(response, this);
    // A response that the app never reads does not end, though it has all arrived.
    setImmediate(() => response.complete && this.call.end()).unref?.();
  }
}

/** Node keeps a request's port only in its `Host` header. */
function originOf(request: ClientRequest): string {
  const { protocol, host } = request;
  const header =
    request.getHeader('host') ?? /\r\nhost: (.*)/i.exec(String(safeGet(request, '_header')))?.[1];
  return `${protocol}//${header ?? bracketed(host)}`;
}

function hasCreatedChannel(): boolean {
  const { node } = process.versions;
  return isInRange(node, { since: '22.12', before: '23' }) || isInRange(node, { since: '23.2' });
}

export function httpClient(toolkit: Toolkit): void {
  // With `null` for a request that has no span.
  const calls = attached<ClientRequest, ClientCall | null>();
  const trace = (request: ClientRequest): void => {
    if (calls.get(request) !== undefined) return;
    calls.set(request, null);
    if (
      toolkit.stepsAside(
        isWrapped(builtin(request.protocol === 'https:' ? 'node:https' : 'node:http').request),
      )
    )
      return;
    const { method, path } = request;
    const target = method === 'CONNECT' ? '' : path;
    const call = ClientCall.start(toolkit, {
      method,
      origin: originOf(request),
      target,
      userAgent: request.getHeader('user-agent'),
      destination: target.includes('://') && !target.startsWith('/') ? undefined : request.host,
    });
    if (call === undefined) return;
    calls.set(request, call);
    watchEvents(request, new ClientWatcher(call, request));
    // Headers that were given as an array, or with `Expect`, are final already.
    if (!request.headersSent) call.inject(request, SETTER);
  };
  toolkit.subscribe('http.client.request.created', ({ request }: { request: ClientRequest }) =>
    trace(request),
  );
  if (hasCreatedChannel()) return;

  // These two and not `http.request`, of which the app may hold a reference already.
  const { Agent, ClientRequest: Request } = builtin('node:http');
  toolkit.onDisable(
    toolkit.wrap(Agent.prototype, 'addRequest', (_agent, args) => {
      const request = args[0] as ClientRequest;
      trace(request);
      // As for a port or a key that is not valid. No event follows.
      return { threw: (error) => calls.get(request)?.end(error) };
    }),
  );
  // For a request with no agent, or with one that does not build on Node's.
  toolkit.onDisable(
    toolkit.wrap(Request.prototype, '_implicitHeader', (request: ClientRequest) => void trace(request)),
  );
}
