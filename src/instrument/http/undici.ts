// The global `fetch`, and the undici package.

import { attached } from '../../runtime/attached.js';
import { safeGet } from '../../runtime/safe-get.js';
import { monotonicNow } from '../../runtime/timers.js';
import type { Channels } from '../engine/channels.js';
import type { Tracer } from '../engine/tracer.js';
import { UnderWay, type Undo, undoAll } from '../engine/undo.js';
import { ClientCall } from './client-call.js';
import type { HeaderSource } from './header-capture.js';
import { bindBody } from './queued-writes.js';
import { isRedirect } from './redirects.js';
import type { Connection } from './server-call.js';
import type { HeaderAccess } from './trace-headers.js';
import { UNKNOWN_CALLER, type UndiciCallers } from './undici-callers.js';

interface Request {
  origin: string | URL;
  method: string;
  path: string;
  upgrade?: string | null;
  body?: unknown;
  /** Names and values in turn. Before undici 6, the text of the header lines. */
  headers: unknown[] | string;
  addHeader(name: string, value: string): void;
}

interface Event {
  request: Request;
  socket?: Connection & { alpnProtocol?: unknown };
  response?: { statusCode: number; headers: HeaderSource };
  error?: unknown;
}

/** A header's value, or the values of one that is repeated. Under HTTP/2, a response's headers may be an object. */
function headerOf({ headers }: { headers: HeaderSource }, name: string): unknown {
  const list =
    typeof headers === 'string' ? headers.split(/\r\n/).flatMap((line) => line.split(/: (.*)/, 2)) : headers;
  if (!Array.isArray(list)) return safeGet(list, name);
  let found: unknown;
  for (let at = 0; at < list.length; at += 2) {
    // A response's names are buffers.
    if (list[at].length !== name.length || String(list[at]).toLowerCase() !== name) continue;
    const value = Array.isArray(list[at + 1]) ? list[at + 1].map(String) : String(list[at + 1]);
    found = found === undefined ? value : [found, value].flat();
  }
  return found;
}

function originOf({ origin }: Request): string {
  if (typeof origin !== 'string') return origin.origin;
  return origin.endsWith('/') ? origin.slice(0, -1) : origin;
}

const HEADERS: HeaderAccess<Request> = {
  get: headerOf,
  set(request, name, value): void {
    const { headers } = request;
    if (typeof headers === 'string') {
      const lines = headers.split(/(?<=\n)/);
      request.headers = lines.filter((line) => !line.toLowerCase().startsWith(`${name}:`)).join('');
    } else {
      for (let at = headers.length - 2; at >= 0; at -= 2)
        if (String(headers[at]).toLowerCase() === name) headers.splice(at, 2);
    }
    if (value !== undefined) request.addHeader(name, value);
  },
  add: (request, name, value) => request.addHeader(name, value),
};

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

export function traceUndici(tracer: Tracer, callers: UndiciCallers): void {
  tracer.subscribe('undici:request:create', ({ request }: Event) => {
    const caller = callers.take(request);
    if (request.body) bindBody(request, caller);
    const { method, path } = request;
    // undici announces no end for an upgrade. The official instrumentation may subscribe after us.
    if (request.upgrade || method === 'CONNECT' || tracer.others?.atWork(undefined, request) !== undefined)
      return;
    const userAgent = headerOf(request, 'user-agent');
    const call = ClientCall.start(
      tracer,
      { method, origin: originOf(request), target: path, userAgent },
      caller,
    );
    if (call === undefined) return;
    if (call.isWatched) {
      pendingCalls.set(request, { call, answeredAt: undefined });
      underWay.begin();
    }
    if (caller !== UNKNOWN_CALLER) call.inject(request, HEADERS);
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
      const pending = pendingCalls.get(request);
      if (pending === undefined || response === undefined) return;
      pending.call.noteResponse(response.statusCode, response, headerOf);
      pending.call.noteHeaders('response', response.headers);
      pending.answeredAt = monotonicNow();
      // Nobody can read the body of a redirect that `fetch` follows.
      if (isRedirect(response.statusCode)) end(request);
    }),
    channels.subscribe('undici:request:trailers', ({ request }: Event) => end(request)),
    channels.subscribe('undici:request:error', ({ request, error }: Event) => end(request, error)),
  ]);
}
