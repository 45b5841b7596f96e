// The global `fetch`, and the undici package.

import { attached } from '../../runtime/attached.js';
import { safeGet } from '../../runtime/safe-get.js';
import { monotonicNow } from '../../runtime/timers.js';
import type { Channels } from '../engine/channels.js';
import type { Tracer } from '../engine/tracer.js';
import { UnderWay, type Undo, undoAll } from '../engine/undo.js';
import { wrapMethod } from '../engine/wrap.js';
import type { Call } from '../library.js';
import { ClientCall } from './client-call.js';
import type { HeaderSource } from './header-capture.js';
import { HEADER_LIST, headerOf, type Listed } from './header-list.js';
import { bindBody } from './queued-writes.js';
import { isRedirect } from './redirects.js';
import type { Connection } from './server-call.js';
import { UNKNOWN_CALLER, type UndiciCallers } from './undici-callers.js';

interface Request extends Listed {
  origin: string | URL;
  method: string;
  path: string;
  upgrade?: string | null;
  body?: unknown;
}

interface Event {
  request: Request;
  socket?: Connection & { alpnProtocol?: unknown };
  response?: { statusCode: number; headers: HeaderSource };
  error?: unknown;
}

function originOf({ origin }: Request): string {
  if (typeof origin !== 'string') return origin.origin;
  return origin.endsWith('/') ? origin.slice(0, -1) : origin;
}

interface Pending {
  readonly call: ClientCall;
  answeredAt: number | undefined;
}

const pendingCalls = /* @__PURE__ */ attached<Request, Pending | undefined>();

const underWay = /* @__PURE__ */ new UnderWay();

function end(request: Request, error?: unknown): void {
  const pending = pendingCalls.get(request);
  if (pending === undefined) return;
  pendingCalls.set(request, undefined);
  underWay.end();
  if (error === undefined) pending.call.end();
  else endWithError(pending, error);
}

function endWithError(pending: Pending, error: unknown): void {
  // `fetch` cancels a body that nobody reads only when it is collected, long after the app was done with it.
  const isUnread = typeof error === 'string' && error.includes('garbage collected');
  // The retry handler drops a response in this way, and its status says more.
  const isRetried =
    safeGet(error, 'code') === 'UND_ERR_REQ_RETRY' && Number(safeGet(error, 'statusCode')) >= 400;
  pending.call.end(isRetried ? undefined : error, isUnread ? pending.answeredAt : undefined);
}

function noteResponse(request: Request, response: Event['response']): void {
  const pending = pendingCalls.get(request);
  if (pending === undefined || response === undefined) return;
  pending.call.noteResponse(response.statusCode, response, headerOf);
  pending.call.noteHeaders('response', response.headers);
  pending.answeredAt = monotonicNow();
}

/** Only recent releases announce the answer to an upgrade. Under HTTP/2, undici 6 hands a tunnel over before it has one. */
function endUpgrade({ self: request, args: [statusCode, headers] }: Call<Request>): void {
  if (statusCode) noteResponse(request, { statusCode, headers } as Event['response']);
  if (statusCode || !('onUpgradeResponse' in request)) end(request);
}

export function traceUndici(tracer: Tracer, callers: UndiciCallers): void {
  tracer.subscribe('undici:request:create', ({ request }: Event) => {
    const caller = callers.take(request);
    if (request.body) bindBody(request, caller);
    const { method, path } = request;
    // The official instrumentation may subscribe after us.
    if (tracer.others?.atWork(undefined, request) !== undefined) return;
    const isTunnel = method === 'CONNECT';
    const userAgent = headerOf(request, 'user-agent');
    const call = ClientCall.start(
      tracer,
      { method, origin: originOf(request), target: isTunnel ? '' : path, userAgent },
      caller,
    );
    if (call === undefined) return;
    if (call.isWatched) {
      pendingCalls.set(request, { call, answeredAt: undefined });
      underWay.begin();
      // A span that has begun also ends after `disable()`.
      if (isTunnel || request.upgrade)
        for (const name of ['onUpgrade', 'onRequestUpgrade'])
          wrapMethod(request, name, endUpgrade, tracer, { isOn: true });
    }
    if (caller !== UNKNOWN_CALLER) call.inject(request, HEADER_LIST);
    call.noteHeaders('request', request.headers);
  });
  tracer.whileOn(() => {
    const stop = followRequests(tracer.channels, callers);
    return () => underWay.afterLast(stop);
  });
}

function followRequests(channels: Channels, callers: UndiciCallers): Undo {
  return undoAll([
    channels.subscribe('undici:client:sendHeaders', ({ request, socket }: Event) => {
      callers.noteSocket(socket);
      pendingCalls.get(request)?.call.noteConnection(socket, socket?.alpnProtocol === 'h2' ? '2' : '1.1');
    }),
    channels.subscribe('undici:request:headers', ({ request, response }: Event) => {
      callers.noteAnswer(request);
      noteResponse(request, response);
      // Nobody can read the body of a redirect that `fetch` follows.
      if (isRedirect(response?.statusCode ?? 0)) end(request);
    }),
    channels.subscribe('undici:request:trailers', ({ request }: Event) => end(request)),
    channels.subscribe('undici:request:error', ({ request, error }: Event) => end(request, error)),
  ]);
}
