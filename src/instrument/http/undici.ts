// The global `fetch`, and the undici package.
import type { TextMapSetter } from '@opentelemetry/api';
import { attached } from '../../runtime/attached.js';
import { monotonicNow } from '../../runtime/timers.js';
import { undoAll } from '../engine/channels.js';
import type { Toolkit } from '../engine/toolkit.js';
import { UnderWay } from '../engine/under-way.js';
import { ClientCall } from './client-call.js';
import type { Connection } from './server-call.js';

interface Request {
  origin: string | URL;
  method: string;
  path: string;
  upgrade?: string | null;
  /** Names and values in turn. Before undici 6, the text of the header lines. */
  headers: unknown[] | string;
  addHeader(name: string, value: string): void;
}

interface Event {
  request: Request;
  socket?: Connection & { alpnProtocol?: unknown };
  response?: { statusCode: number };
  error?: unknown;
}

const REDIRECTS = [301, 302, 303, 307, 308];

function indexOfHeader(headers: unknown[], name: string): number {
  return headers.findIndex(
    (key, index) =>
      index % 2 === 0 && (key as string).length === name.length && (key as string).toLowerCase() === name,
  );
}

/** A header that the app has set itself is replaced, since a receiver trusts neither of two. */
const SETTER: TextMapSetter<Request> = {
  set(request, name, value): void {
    const { headers } = request;
    if (typeof headers === 'string') {
      if (`\n${headers}`.toLowerCase().includes(`\n${name}:`)) return;
    } else {
      for (let at = indexOfHeader(headers, name); at >= 0; at = indexOfHeader(headers, name))
        headers.splice(at, 2);
    }
    request.addHeader(name, value);
  },
};

export function undici(toolkit: Toolkit): void {
  const calls = attached<Request, { call: ClientCall; answeredAt: number | undefined } | undefined>();
  const underWay = new UnderWay();
  toolkit.subscribe('undici:request:create', ({ request }: Event) => {
    // undici announces no end for an upgrade. The official instrumentation may subscribe after us.
    if (request.upgrade || request.method === 'CONNECT' || toolkit.stepsAside(false)) return;
    const { method, path, headers } = request;
    const at = typeof headers === 'string' ? -1 : indexOfHeader(headers, 'user-agent');
    const origin =
      typeof request.origin === 'string' ? request.origin.replace(/\/$/, '') : request.origin.origin;
    const call = ClientCall.start(toolkit, {
      method,
      origin,
      target: path,
      userAgent: at < 0 ? undefined : headers[at + 1],
    });
    if (call === undefined) return;
    calls.set(request, { call, answeredAt: undefined });
    underWay.begin();
    call.inject(request, SETTER);
  });
  const end = (request: Request, error?: unknown): void => {
    const pending = calls.get(request);
    if (pending === undefined) return;
    calls.set(request, undefined);
    underWay.end();
    // `fetch` cancels a body that nobody reads only when it is collected, long after the app was done with it.
    const isUnread = typeof error === 'string' && error.includes('garbage collected');
    pending.call.end(error, isUnread ? pending.answeredAt : undefined);
  };
  const { channels } = toolkit;
  const stopEnding = undoAll([
    channels.subscribe('undici:client:sendHeaders', ({ request, socket }: Event) =>
      calls.get(request)?.call.noteConnection(socket, socket?.alpnProtocol === 'h2' ? '2' : '1.1'),
    ),
    channels.subscribe('undici:request:headers', ({ request, response }: Event) => {
      const pending = calls.get(request);
      if (pending === undefined || response === undefined) return;
      pending.call.noteStatus(response.statusCode);
      pending.answeredAt = monotonicNow();
      // Nobody can read the body of a redirect that `fetch` follows.
      if (REDIRECTS.includes(response.statusCode)) end(request);
    }),
    channels.subscribe('undici:request:trailers', ({ request }: Event) => end(request)),
    channels.subscribe('undici:request:error', ({ request, error }: Event) => end(request, error)),
  ]);
  toolkit.onDisable(() => underWay.afterLast(stopEnding));
}
