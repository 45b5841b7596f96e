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
import { type HeaderAccess, writeTraceHeaders } from './trace-headers.js';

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

function sendContext(tracer: Tracer, call: ClientCall, request: ClientRequest): void {
  if (request.headersSent) {
    call.inject(request, FINAL_HEAD);
    return;
  }
  const headers = call.inject(request, HEADERS);
  const written = Object.keys(headers).map((name) => [name, request.getHeader(name)] as const);
  if (written.length === 0) return;
  // The app may yet set its own, as superagent does with every header.
  tracer.wrap(request, {
    _implicitHeader(): void {
      const isReplaced = written.some(([name, value]) => (request.getHeader(name) ?? value) !== value);
      if (isReplaced && !request.headersSent) writeTraceHeaders(headers, request, HEADERS, request.path);
    },
  });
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
  const calls = attached<ClientRequest, ClientCall | null>();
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
    calls.set(request, call);
    new ClientWatcher(call, request).start();
    if (mayWait(request)) bindWriteCallbacks(request);
    sendContext(tracer, call, request);
  };
  tracer.subscribe('http.client.request.created', ({ request }: { request: ClientRequest }) =>
    trace(request),
  );
  if (hasCreatedChannel()) return;

  // These two and not `http.request`, of which the app may hold a reference already.
  const { Agent, ClientRequest: Request } = builtin('node:http');
  tracer.wrapWhileOn(Agent.prototype, 'addRequest', (call) => {
    const request = call.args[0] as ClientRequest;
    trace(request);
    // As for a port or a key that is not valid. No event follows.
    call.after(unchanged, (error) => {
      calls.get(request)?.end(error);
      recorded.add(Object(error));
    });
  });
  // For a request with no agent, or with one that does not build on Node's.
  tracer.wrapWhileOn(Request.prototype, '_implicitHeader', ({ self }: Call<ClientRequest>) => trace(self));
}
