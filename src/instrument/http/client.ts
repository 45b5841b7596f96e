// Outgoing requests over `node:http` and `node:https`.

import type { Agent, ClientRequest } from 'node:http';
import { attached } from '../../runtime/attached.js';
import { builtin } from '../../runtime/builtin.js';
import { safeGet } from '../../runtime/safe-get.js';
import { isInRange } from '../engine/catalog.js';
import { isWrapped } from '../engine/other-tracers.js';
import type { Tracer } from '../engine/tracer.js';
import type { Call } from '../library.js';
import { ClientCall } from './client-call.js';
import { ClientWatcher } from './client-watcher.js';
import { bracketed } from './conventions.js';
import { FINAL_HEAD } from './final-head.js';
import { bindWriteCallbacks } from './queued-writes.js';
import { requestIn } from './request-arguments.js';
import { type HeaderAccess, type TraceHeaders, writeTraceHeaders } from './trace-headers.js';

const HEADERS: HeaderAccess<ClientRequest> = {
  get: (request, name) => request.getHeader(name),
  set: (request, name, value) =>
    value === undefined ? request.removeHeader(name) : void request.setHeader(name, value),
  add: (request, name, value) => request.setHeader(name, value),
};

const unchanged = (result: unknown): unknown => result;

const moduleFor = (scheme: string): { request: unknown } =>
  builtin(scheme === 'https:' ? 'node:https' : 'node:http');

/** Node keeps a request's port only in its `Host` header. */
function originOf(request: ClientRequest): string {
  const { protocol, host } = request;
  const header =
    request.getHeader('host') ?? (request.headersSent ? FINAL_HEAD.get(request, 'host') : undefined);
  return `${protocol}//${header ?? bracketed(host)}`;
}

/** Only an agent with a limit on its sockets makes one request wait for another. */
function mayWait(request: ClientRequest): boolean {
  const agent = safeGet(request, 'agent') as Partial<Agent> | undefined;
  return Number.isFinite(agent?.maxSockets) || Number.isFinite(agent?.maxTotalSockets);
}

function hasCreatedChannel(): boolean {
  const { node } = process.versions;
  return isInRange(node, { since: '22.12', before: '23' }) || isInRange(node, { since: '23.2' });
}

/** What is kept of a request that has a span. */
class Traced {
  /** Our headers, while the app may still replace them: as the propagator gave them, and as they then stood. */
  headers: { given: TraceHeaders; written: unknown[] } | undefined = undefined;

  constructor(readonly watcher: ClientWatcher) {}
}

const valuesOn = (request: ClientRequest, headers: TraceHeaders): unknown[] =>
  Object.keys(headers).map((name) => request.getHeader(name));

function sendContext(call: ClientCall, request: ClientRequest): Traced['headers'] {
  const given = call.inject(request, request.headersSent ? FINAL_HEAD : HEADERS);
  return request.headersSent ? undefined : { given, written: valuesOn(request, given) };
}

/** The app may have set its own since, as superagent does with every header. */
function restoreContext(request: ClientRequest, headers: Traced['headers']): void {
  if (headers === undefined || request.headersSent) return;
  const { given, written } = headers;
  if (valuesOn(request, given).some((value, at) => value !== undefined && value !== written[at]))
    writeTraceHeaders(given, request, HEADERS, request.path);
}

export function httpClient(tracer: Tracer): void {
  const stepsAside = (scheme: string): boolean =>
    tracer.others?.atWork(undefined, scheme, () => isWrapped(moduleFor(scheme).request)) !== undefined;
  /** The errors that a request threw as it was made, and that have a span. */
  const recorded = new WeakSet<object>();
  const watchedSchemes = new Set<string>();
  /** No channel tells of a request that is refused for its arguments. */
  const watchThrows = (scheme: string): void => {
    if (watchedSchemes.has(scheme)) return;
    watchedSchemes.add(scheme);
    const exports = moduleFor(scheme);
    // Another tracer's wrapper stays outermost, where it is recognized and can be removed.
    if (isWrapped(exports.request)) return;
    for (const method of ['request', 'get'])
      tracer.wrapWhileOn(exports, method, (call) =>
        call.after(unchanged, (error) => {
          const request = recorded.has(error as object) ? undefined : requestIn(call.args, scheme);
          if (request !== undefined && !stepsAside(scheme)) ClientCall.start(tracer, request)?.end(error);
        }),
      );
  };
  // `node:https` waits for its first request, since loading it would slow every start.
  watchThrows('http:');

  // With `null` for a request that has no span.
  const calls = attached<ClientRequest, Traced | null>();
  const trace = (request: ClientRequest): void => {
    if (calls.get(request) !== undefined) return;
    calls.set(request, null);
    if (stepsAside(request.protocol)) return;
    if (request.protocol === 'https:') watchThrows('https:');
    const { method, path } = request;
    const target = method === 'CONNECT' ? '' : path;
    const call = ClientCall.start(tracer, {
      method,
      origin: originOf(request),
      target,
      userAgent: request.getHeader('user-agent'),
      destination: target.includes('://') && !target.startsWith('/') ? undefined : request.host,
    });
    if (call === undefined) return;
    const traced = new Traced(new ClientWatcher(call, request));
    calls.set(request, traced);
    if (mayWait(request)) bindWriteCallbacks(request);
    traced.headers = sendContext(call, request);
  };
  tracer.subscribe('http.client.request.created', ({ request }: { request: ClientRequest }) =>
    trace(request),
  );
  const { Agent, ClientRequest: Request } = builtin('node:http');
  tracer.wrapWhileOn(Request.prototype, 'destroy', ({ self }: Call<ClientRequest>) =>
    calls.get(self)?.watcher.noteGivingUp(),
  );
  tracer.wrapWhileOn(Request.prototype, '_implicitHeader', ({ self }: Call<ClientRequest>) => {
    // Where no channel has announced it, this is the first sign of a request whose agent, if any, is not Node's.
    trace(self);
    restoreContext(self, calls.get(self)?.headers);
  });
  if (hasCreatedChannel()) return;

  // Not `http.request`, of which the app may hold a reference already.
  tracer.wrapWhileOn(Agent.prototype, 'addRequest', (call) => {
    const request = call.args[0] as ClientRequest;
    trace(request);
    // As for a port or a key that is not valid. No event follows.
    call.after(unchanged, (error) => {
      calls.get(request)?.watcher.call.end(error);
      recorded.add(Object(error));
    });
  });
}
