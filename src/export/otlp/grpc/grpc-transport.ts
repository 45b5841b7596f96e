// Unary calls over `node:http2`, all on one connection.
import type { ClientHttp2Session, ClientHttp2Stream } from 'node:http2';
import { builtin } from '../../../runtime/builtin.js';
import { messageOf } from '../../../runtime/text.js';
import { runUntraced } from '../../../scope/async-snapshot.js';
import type { Settings } from '../settings.js';
import {
  type HttpRequest,
  type HttpResponse,
  type Reply,
  type Sending,
  STALLED,
  type Transport,
} from '../transport/transport.js';
import { Connection, type ConnectionUser, HUNG_UP } from './connection.js';
import { isWholeMessage } from './frame.js';
import { routeTo } from './route.js';

/** The code of a stream that the collector has not begun to process, such as one that crossed its `GOAWAY`. */
const REFUSED_STREAM = 7;

class Call implements Sending, ConnectionUser {
  private connection: Connection | undefined = undefined;
  private stream: ClientHttp2Stream | undefined = undefined;
  private chunks: Buffer[] = [];
  /** A reply that waits for the next turn of the event loop. */
  private reply: Reply | undefined = undefined;
  private hasWritten = false;
  private hasResponse = false;
  private isReusing = false;
  private isRepeated = false;
  private isDone = false;

  constructor(
    private readonly transport: GrpcTransport,
    private readonly request: HttpRequest,
    private readonly onReply: (reply: Reply) => void,
  ) {}

  start(): void {
    try {
      const connection = this.transport.connection();
      this.connection = connection;
      this.isReusing = connection.hasServed;
      connection.add(this);
      connection.ready
        .then((session) => this.connection === connection && this.write(session))
        .catch((error) => this.connection === connection && this.onBroken(error));
    } catch (error) {
      this.finish({ failure: messageOf(error) });
    }
  }

  isWritten(): boolean {
    return this.hasWritten;
  }

  isAwaited(): boolean {
    return this.request.deadline.isAwaited();
  }

  /** The connection may be dead without a sign of it, so later calls get a new one. */
  cancel(): void {
    this.isDone = true;
    this.reply = undefined;
    this.connection?.retire();
    this.leave();
  }

  /**
   * Node announces headers in a later tick, which will not come, but passes data on at once. That is enough, since only
   * a call that has succeeded is answered with a message. Any other is sent again.
   */
  readAnswer(): boolean {
    const { connection, stream } = this;
    const canRead = stream !== undefined && this.hasWritten && connection?.readArrived() === true;
    while (stream?.read());
    const body = Buffer.concat(this.chunks);
    if (isWholeMessage(body)) this.finish({ status: 200, headers: { 'grpc-status': '0' }, body });
    this.deliver();
    return canRead && !stream.closed;
  }

  onBroken(error: Error): void {
    const isRefused = this.stream?.rstCode === REFUSED_STREAM;
    // The collector closed an idle connection just as we reused it, which says nothing about its health.
    const wasStale = this.isReusing && !this.hasResponse && error.message !== STALLED;
    if (isRefused) this.hasWritten = false;
    this.connection?.retire();
    if ((isRefused || wasStale) && !this.isRepeated) {
      this.leave();
      this.isRepeated = true;
      this.hasWritten = false;
      this.start();
    } else {
      this.finish({ failure: messageOf(error) });
    }
  }

  private write(session: ClientHttp2Session): void {
    const { maxResponseBytes } = this.transport.settings;
    const stream = runUntraced(() => session.request(this.request.headers));
    const chunks: Buffer[] = [];
    let size = 0;
    let headers: HttpResponse['headers'] = {};
    const isCurrent = (): boolean => this.stream === stream;
    const answer = (): void => {
      const body = size > maxResponseBytes ? undefined : Buffer.concat(chunks);
      if (isCurrent()) this.finish({ status: Number(headers[':status']), headers, body });
    };
    const fail = (error: Error): void => {
      // A proxy's refusal says enough without its end.
      if (this.hasResponse && Number(headers[':status']) !== 200) answer();
      else if (isCurrent()) this.onBroken(error);
    };
    this.stream = stream;
    this.chunks = chunks;
    stream
      .on('response', (first) => {
        this.hasResponse = true;
        headers = first;
        if ('grpc-status' in first) answer();
      })
      .on('data', (chunk: Buffer) => {
        size += chunk.length;
        if (size > maxResponseBytes) answer();
        else chunks.push(chunk);
      })
      .on('trailers', (trailers) => {
        headers = { ...headers, ...trailers };
      })
      .on('end', () => {
        const isGrpc = String(headers['content-type']).startsWith('application/grpc');
        if (this.hasResponse && (!isGrpc || 'grpc-status' in headers)) answer();
        // After the error, if there is one, which says more.
        else builtin('node:timers').setImmediate(fail, new Error(HUNG_UP));
      })
      .on('error', fail)
      .on('close', () => ('grpc-status' in headers ? answer() : fail(new Error(HUNG_UP))));
    stream.cork();
    stream.write(this.request.prefix);
    stream.end(this.request.body, () => {
      if (isCurrent() && !stream.closed) this.hasWritten = true;
    });
  }

  private finish(reply: Reply): void {
    if (this.isDone) return;
    this.isDone = true;
    const { connection } = this;
    if (connection !== undefined && 'status' in reply) connection.hasServed = true;
    if (this.hasWritten && 'status' in reply) this.request.recycle?.();
    // After an early answer, such as "too large", a write may stay pending for ever.
    if (!this.hasWritten || !this.transport.settings.agentOptions.keepAlive) connection?.retire();
    this.leave();
    this.reply = reply;
    // Not from inside the session's parser: the app may go on to exit, and `readAnswer` would then enter that again.
    builtin('node:timers').setImmediate(() => this.deliver());
  }

  private deliver(): void {
    const { reply } = this;
    this.reply = undefined;
    if (reply !== undefined) this.onReply(reply);
  }

  private leave(): void {
    const { connection, stream } = this;
    this.connection = undefined;
    this.stream = undefined;
    stream?.destroy();
    connection?.remove(this);
  }
}

export class GrpcTransport implements Transport {
  private current: Connection | undefined = undefined;

  constructor(
    private readonly url: URL,
    readonly settings: Settings,
  ) {}

  send(request: HttpRequest, onReply: (reply: Reply) => void): Sending {
    const call = new Call(this, request, onReply);
    call.start();
    return call;
  }

  close(): void {
    this.current?.retire();
  }

  connection(): Connection {
    if (!this.current?.isOpen)
      this.current = runUntraced(() => new Connection(routeTo(this.url, this.settings.agentOptions)));
    return this.current;
  }
}
