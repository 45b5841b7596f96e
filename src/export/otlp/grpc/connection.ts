// One HTTP/2 connection to a collector, which never holds the process open for long.
import type { ClientRequest } from 'node:http';
import type { ClientHttp2Session } from 'node:http2';
import type { NetConnectOpts, Socket } from 'node:net';
import { builtin } from '../../../runtime/builtin.js';
import { startTimer, type Timer } from '../../../runtime/timers.js';
import { readArrived } from '../transport/stopped-loop.js';
import { STALL_MILLIS, STALLED } from '../transport/transport.js';
import type { Route } from './route.js';

/** In the words of `node:http`, so that one rule finds a receiver that hangs up on large requests. */
export const HUNG_UP = 'socket hang up';

/** Node's own handle of a session. It parses what `receive` gets as if that had come from the socket. */
interface SessionHandle {
  receive?(bytes: Buffer): void;
}

/** What a connection needs to know of a call that uses it. */
export interface ConnectionUser {
  isWritten(): boolean;
  isAwaited(): boolean;
  /** The connection has ended under it. */
  onBroken(error: Error): void;
}

export class Connection {
  /** Resolves once the collector has shown that it speaks HTTP/2. After a failure it stays pending. */
  readonly ready: Promise<ClientHttp2Session>;
  /** Whether it takes further calls. */
  isOpen = true;
  /** Whether a call on it has been answered. */
  hasServed = false;
  private readonly users = new Set<ConnectionUser>();
  private tunnel: ClientRequest | undefined = undefined;
  private socket: Socket | undefined = undefined;
  private session: ClientHttp2Session | undefined = undefined;
  private isResolving = false;
  private isReady = false;
  private stallTimer: Timer | undefined = undefined;

  constructor(private readonly route: Route) {
    this.ready = new Promise((resolve) => {
      if (route.tunnel === undefined) this.connect(undefined, resolve);
      else this.openTunnel((socket) => this.connect(socket, resolve));
    });
    this.ready.catch((error) => this.destroy(error));
  }

  add(user: ConnectionUser): void {
    this.users.add(user);
    if (this.stallTimer === undefined) this.watchForStall();
  }

  remove(user: ConnectionUser): void {
    this.users.delete(user);
    if (this.users.size > 0) return;
    clearTimeout(this.stallTimer);
    this.stallTimer = undefined;
    if (!this.isOpen) this.destroy(new Error(HUNG_UP));
  }

  /** Takes no further calls, and closes after those under way. */
  retire(): void {
    this.isOpen = false;
    if (this.users.size === 0) this.destroy(new Error(HUNG_UP));
  }

  /** With the event loop stopped: passes what has arrived on to the streams. False when nothing more can be had this way. */
  readArrived(): boolean {
    const { socket, session } = this;
    if (socket === undefined || session === undefined) return false;
    const key = Object.getOwnPropertySymbols(session).find(({ description }) => description === 'kHandle');
    const handle: SessionHandle | undefined = key && Reflect.get(session, key);
    return handle?.receive !== undefined && readArrived(socket, (chunk) => handle.receive?.(chunk));
  }

  private destroy(error: Error): void {
    const users = [...this.users];
    this.isOpen = false;
    this.users.clear();
    clearTimeout(this.stallTimer);
    this.tunnel?.destroy();
    this.session?.destroy();
    // The session would wait for a pending write.
    this.socket?.destroy();
    for (const user of users) user.onBroken(error);
  }

  private openTunnel(onOpen: (socket: Socket) => void): void {
    const { tunnel = {} } = this.route;
    this.tunnel = builtin(tunnel.protocol === 'https:' ? 'node:https' : 'node:http')
      .request(tunnel)
      .on('socket', (socket) => this.use(socket, tunnel.host))
      .on('error', (error) => this.destroy(error))
      .on('connect', ({ statusCode }, socket, head) => {
        this.tunnel = undefined;
        if (statusCode !== 200)
          return this.destroy(new Error(`the tunnel was refused with HTTP ${statusCode}`));
        // An HTTP/2 server speaks first, so its first bytes may come with the proxy's answer.
        if (head.length > 0) socket.unshift(head);
        try {
          onOpen(socket);
        } catch (error) {
          this.destroy(error as Error);
        }
      })
      .end();
  }

  private connect(tunnel: Socket | undefined, onReady: (session: ClientHttp2Session) => void): void {
    const { origin, isSecure, socketOptions } = this.route;
    const socket = isSecure
      ? builtin('node:tls').connect({ ...socketOptions, socket: tunnel })
      : (tunnel ?? builtin('node:net').connect(socketOptions as NetConnectOpts));
    if (socket !== tunnel) this.use(socket, tunnel ? undefined : socketOptions.host);
    const start = (): void => {
      const session = builtin('node:http2').connect(origin, { createConnection: () => socket });
      this.session = session
        .on('error', (error) => this.destroy(error))
        .on('close', () => this.destroy(new Error(HUNG_UP)))
        .on('goaway', () => this.retire())
        .once('remoteSettings', () => {
          this.isReady = true;
          onReady(session);
        });
    };
    if (socket === tunnel) start();
    else socket.once(isSecure ? 'secureConnect' : 'connect', start);
  }

  private use(socket: Socket, host: string | null | undefined): void {
    this.socket = socket.unref().on('error', (error) => this.destroy(error));
    this.isResolving = typeof host === 'string' && builtin('node:net').isIP(host) === 0;
    socket.once('lookup', () => {
      this.isResolving = false;
      if (this.users.size > 0) this.watchForStall();
    });
  }

  /** Changes as the connection opens, and as the collector takes bytes or grants room for more. */
  private progress(): number {
    const { socket } = this;
    return socket === undefined || socket.connecting ? -1 : socket.bytesRead + (socket.bytesWritten ?? 0);
  }

  /** A pending connect or write holds the event loop open despite `unref()`. A handshake does not, and a look-up cannot be cancelled. */
  private mayHoldProcess(): boolean {
    if (this.isReady) return [...this.users].some((user) => !user.isWritten());
    return this.socket?.connecting === true && !this.isResolving;
  }

  private watchForStall(): void {
    const before = this.progress();
    const check = (): void => {
      if (this.stallTimer !== timer || this.users.size === 0) return;
      const isStalled = this.progress() === before && this.mayHoldProcess();
      if (isStalled && ![...this.users].some((user) => user.isAwaited())) this.destroy(new Error(STALLED));
      else this.watchForStall();
    };
    clearTimeout(this.stallTimer);
    // Timers run before I/O, so after a busy spell of the app's the progress may be there already.
    const timer = startTimer(STALL_MILLIS, () => setImmediate(check));
    this.stallTimer = timer;
  }
}
