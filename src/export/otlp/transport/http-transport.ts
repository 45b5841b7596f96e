import type { Agent, ClientRequest, IncomingMessage, RequestOptions } from 'node:http';
import type { Socket } from 'node:net';
import { builtin } from '../../../runtime/builtin.js';
import { monotonicNow, startTimer } from '../../../runtime/timers.js';
import type { Settings } from '../settings.js';
import { withProxy } from './proxy.js';
import { readArrived } from './stopped-loop.js';
import {
  bodyTimeoutOf,
  failureOf,
  type HttpRequest,
  type Reply,
  type Sending,
  STALL_MILLIS,
  STALLED,
  type Transport,
} from './transport.js';

/** How long an exit waits for the body of a response whose status is in. */
const STOPPED_BODY_MILLIS = 100;
const STALE_SOCKET_CODES = ['ECONNRESET', 'EPIPE'];
const NO_BYTES = /* @__PURE__ */ new Uint8Array();

/** What every request to one collector has in common. */
interface Route {
  client: Pick<typeof import('node:http'), 'request'>;
  options: RequestOptions;
}

/** Returns what does the same while the event loop is stopped. Its argument says whether more may arrive. */
function readResponse(
  response: IncomingMessage,
  settings: Settings,
  onReply: (reply: Reply) => void,
): (isOpen: boolean) => void {
  const { statusCode: status = 0, headers } = response;
  const chunks: Buffer[] = [];
  let size = 0;
  response.on('data', (chunk: Buffer) => {
    size += chunk.length;
    if (size <= settings.maxResponseBytes) {
      chunks.push(chunk);
    } else {
      onReply({ status, headers, body: undefined });
      response.destroy();
    }
  });
  const reply = (): void => onReply({ status, headers, body: Buffer.concat(chunks) });
  response.on('end', reply);
  const timer = startTimer(bodyTimeoutOf(settings.timeoutMillis), () => response.destroy());
  response.on('error', () => {});
  response.on('close', () => {
    clearTimeout(timer);
    onReply({ status, headers, body: NO_BYTES });
  });
  const bodyEndsAt = monotonicNow() + Math.min(bodyTimeoutOf(settings.timeoutMillis), STOPPED_BODY_MILLIS);
  return (isOpen) => {
    while (response.read() !== null);
    if (response.complete || !isOpen || monotonicNow() > bodyEndsAt) reply();
  };
}

const ignore = (): void => {};

/** When a response comes before the request is written and the write then fails, Node has no listener left for that. */
function absorbErrors(socket: Socket): void {
  if (!socket.listeners('error').includes(ignore)) socket.on('error', ignore);
}

/** Keeps `request` from holding the process open for longer than a stall, unless someone is waiting for it anyway. */
function sendInBackground(request: ClientRequest, url: URL, deadline: HttpRequest['deadline']): void {
  request.on('socket', (socket: Socket & { secureConnecting?: boolean }) => {
    socket.unref?.();
    const onStall = (): void => {
      const { connecting } = socket;
      // Timers run before I/O, so after a busy spell of the app's the connection may be there already.
      setImmediate(() => {
        if (request.writableFinished || socket.destroyed) return;
        const hasJustConnected = connecting && !socket.connecting;
        // Waiting for the other side of a TLS handshake holds nothing open.
        const isShakingHands = !socket.connecting && socket.secureConnecting;
        if (hasJustConnected || isShakingHands || deadline.isAwaited()) watch();
        else request.destroy(new Error(STALLED));
      });
    };
    const watch = (): void => void socket.setTimeout?.(STALL_MILLIS).once('timeout', onStall);
    // A look-up cannot be cancelled, so timing it would only keep a slow resolver from ever working.
    const isResolving = socket.connecting && !/^[\d.]+$|^\[/.test(url.hostname);
    if (isResolving) socket.once('lookup', watch);
    else watch();
    request.once('finish', () => socket.off('lookup', watch).off('timeout', onStall).setTimeout?.(0));
  });
}

/**
 * Sends through `node:http` or `node:https`, which never follow a redirect. A raw socket would be cheaper, but would
 * bypass the agents, proxies and mocks that hook into these.
 */
export class HttpTransport implements Transport {
  private ownAgent: Agent | undefined = undefined;
  private route: Promise<Route> | undefined = undefined;

  constructor(
    private readonly url: URL,
    private readonly settings: Settings,
  ) {}

  send({ headers, body, recycle, deadline }: HttpRequest, onReply: (reply: Reply) => void): Sending {
    let request: ClientRequest | undefined;
    let replyNow: ((isOpen: boolean) => void) | undefined;
    let isDone = false;
    let isWritten = false;
    const finish = (reply: Reply): void => {
      if (isDone) return;
      isDone = true;
      onReply(reply);
    };
    const attempt = ({ client, options }: Route): void => {
      if (isDone) return;
      const current = client.request({ ...options, headers: { ...headers, 'content-length': body.length } });
      request = current;
      isWritten = false;
      let hasResponse = false;
      current.on('finish', () => {
        // It is also emitted for a write that failed.
        if (current === request) isWritten = current.socket?.destroyed === false;
      });
      current.on('response', (response) => {
        hasResponse = true;
        if (current.writableFinished) recycle?.();
        replyNow = readResponse(response, this.settings, finish);
      });
      current.on('error', (error: NodeJS.ErrnoException) => {
        if (hasResponse) return;
        // The collector closed an idle connection just as we reused it, which says nothing about its health.
        if (current.reusedSocket && STALE_SOCKET_CODES.includes(error.code ?? '')) start();
        else finish(failureOf(error));
      });
      current.on('socket', absorbErrors);
      sendInBackground(current, this.url, deadline);
      current.end(body);
    };
    const start = (): void => {
      this.route ??= this.createRoute();
      this.route.then(attempt).catch((error) => {
        this.route = undefined;
        finish(failureOf(error));
      });
    };
    start();
    return {
      cancel() {
        isDone = true;
        request?.destroy();
      },
      isWritten: () => isWritten,
      readAnswer() {
        const socket = request?.socket;
        const canRead =
          !!socket &&
          !socket.connecting &&
          !!request?.writableFinished &&
          readArrived(socket, (chunk) => socket.emit('data', chunk));
        replyNow?.(canRead);
        return canRead;
      },
    };
  }

  close(): void {
    this.ownAgent?.destroy();
  }

  private async createRoute(): Promise<Route> {
    const { protocol } = this.url;
    const target = builtin('node:url').urlToHttpOptions(this.url);
    const { agent, agentOptions } = this.settings;
    const client = builtin(protocol === 'https:' ? 'node:https' : 'node:http');

    if (agent === undefined) {
      const { hostname, port, path } = target;
      this.ownAgent ??= new client.Agent(withProxy(agentOptions));
      return { client, options: { protocol, hostname, port, path, method: 'POST', agent: this.ownAgent } };
    }
    // A user's agent gets the whole URL and the TLS settings with each request; ours was built with what it needs.
    const given = typeof agent === 'function' ? await agent(protocol) : agent;
    return { client, options: { ...target, ...agentOptions, method: 'POST', agent: given } };
  }
}
