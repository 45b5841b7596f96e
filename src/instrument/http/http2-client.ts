// Outgoing requests over `node:http2`.

import type { ClientHttp2Stream, Http2Session, IncomingHttpHeaders } from 'node:http2';
import { createContextKey } from '@opentelemetry/api';
import { replaceMethod } from '../../runtime/replace-method.js';
import { safeGet } from '../../runtime/safe-get.js';
import { watchEvents } from '../engine/contexts.js';
import type { Tracer } from '../engine/tracer.js';
import { hiddenIn } from '../engine/wrap.js';
import type { Call } from '../library.js';
import { ClientCall } from './client-call.js';
import { bracketed } from './conventions.js';
import { runningTimeOut, TIMED_OUT } from './giving-up.js';
import { HEADER_LIST, headerOf } from './header-list.js';
import { watchClosing } from './http2-sessions.js';

/** In the context while the AWS SDK sends a call that its description traces. */
const AWS_CALL = /* @__PURE__ */ createContextKey('tracehost.aws-sdk.send');

/** Node has no error for a stream that the server cancels, or whose connection closes. */
const CUT_SHORT = { code: 'ECONNRESET', message: 'the stream closed early' };

function follow(stream: ClientHttp2Stream, call: ClientCall, isTunnel: boolean): void {
  let isAnswered = false;
  let hasArrived = false;
  let isQuiet = false;
  let givenUp: { error: unknown } | undefined;
  function end(error?: unknown): void {
    const failure = causeOf(error) ?? error ?? (isAnswered && hasArrived ? undefined : CUT_SHORT);
    call.end(givenUp ? givenUp.error : failure);
  }
  watchEvents(stream, {
    context: call.parent,
    onEvent(_stream, event, argument): void {
      if (event === 'response') {
        const headers = argument as IncomingHttpHeaders;
        isAnswered = true;
        call.noteResponse(Number(headers[':status']), headers, safeGet);
        call.noteHeaders('response', headers);
        call.noteConnection(stream.session?.socket, '2');
        if (isTunnel) call.end();
      } else if (event === 'timeout') {
        // It is a time-out when somebody hangs up for it.
        isQuiet = true;
        setImmediate(() => (isQuiet = false));
      } else if (event === 'error' || event === 'close' || (event === 'end' && isAnswered && hasArrived))
        end(argument);
    },
  });
  if (!call.isWatched) return;
  watchClosing(stream, (method, reason) => {
    const error = method === 'destroy' && causeOf(reason);
    if (!hasArrived) givenUp ??= { error: error || (isQuiet ? TIMED_OUT : runningTimeOut()) };
  });
  const { push } = stream;
  // A response that the app never reads does not end, though it has all arrived.
  replaceMethod(stream, 'push', (...args: [chunk: unknown]) => {
    if (args[0] === null && !stream.destroyed && !stream.rstCode) {
      hasArrived = true;
      setImmediate(() => isAnswered && end()).unref?.();
    }
    return push.apply(stream, args);
  });
}

/** A stream that still waits for its connection gets an error of its own, with the session's as its cause. */
function causeOf(error: unknown): unknown {
  return safeGet(error, 'code') === 'ERR_HTTP2_STREAM_CANCEL' ? safeGet(error, 'cause') : error;
}

/** The hook for a session's `request`, whose headers are an object, or on newer Nodes names and values in turn. */
function traceStream(tracer: Tracer, making: Call<Http2Session>): void {
  const { self: session, args } = making;
  const [given = {}] = args as [object | undefined];
  // undici, whose sessions have a client, makes its own spans.
  if (typeof given !== 'object' || !given || hiddenIn(session, 'client') || tracer.isElsewhere()) return;
  const isList = Array.isArray(given);
  const request = { headers: isList ? [...given] : Object.entries(given).flat() };
  const header = (name: string): string | undefined => headerOf(request, name)?.toString();
  const userAgent = header('user-agent');
  // So do the descriptions of gRPC and the AWS SDK.
  if (userAgent?.includes('grpc-node-js/') || making.caller.getValue(AWS_CALL)) return;
  const [, host = '', port] = /^\[?(.*?)\]?:(\w*)$/.exec(String(hiddenIn(session, 'authority'))) ?? [];
  const method = header(':method') ?? 'GET';
  const isTunnel = method === 'CONNECT';
  const scheme = `${header(':scheme') ?? hiddenIn(session, 'protocol')}`.replace(':', '');
  const authority = header(':authority') ?? header('host') ?? `${bracketed(host)}:${port}`;
  const withoutUser = authority.slice(authority.lastIndexOf('@') + 1);
  const call = ClientCall.start(tracer, {
    method,
    origin: `${scheme}://${withoutUser}`.replace(/^(http:.*):80$|^(https:.*):443$/, '$1$2'),
    target: header(':path') ?? (isTunnel ? '' : '/'),
    userAgent,
    destination: host,
  });
  if (call === undefined) return;
  making.after(
    (stream) => {
      follow(stream as ClientHttp2Stream, call, isTunnel);
      return stream;
    },
    (error) => call.end(error),
  );
  call.inject(request, HEADER_LIST);
  const { headers } = request;
  call.noteHeaders('request', headers);
  // The app's own stays as it is. A symbol on it names the sensitive headers.
  const copy = isList ? headers : Object.create(null);
  if (!isList) for (let at = 0; at < headers.length; at += 2) copy[headers[at]] = headers[at + 1];
  for (const key of Object.getOwnPropertySymbols(given)) copy[key] = safeGet(given, key);
  args[0] = copy;
}

/** Returns what to do with each session that a client makes. Node does not export their class. */
export function http2Client(tracer: Tracer): (session: Http2Session) => void {
  let isWrapped = false;
  return (session) => {
    if (isWrapped) return;
    isWrapped = true;
    tracer.wrapWhileOn(Object.getPrototypeOf(session), 'request', (call) => traceStream(tracer, call));
  };
}
