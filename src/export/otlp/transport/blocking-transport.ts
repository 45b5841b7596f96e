// Sending while this thread's event loop is stopped for good: a worker thread does the I/O, and we poll it.
import type { MessagePort, Worker } from 'node:worker_threads';
import { builtin } from '../../../runtime/builtin.js';
import type { Settings } from '../settings.js';
import { withProxy } from './proxy.js';
import type { HttpRequest, Reply, Sending } from './transport.js';

// Source text, not a file or a stringified function, so that bundlers and minifiers leave it working.
const WORKER_SOURCE = `
const { port } = require('node:worker_threads').workerData;
const ignore = () => {};
let agent;
port.on('message', ({ id, url, agentOptions, trusted, headers, body, maxResponseBytes }) => {
  const answer = (reply) => port.postMessage({ id, reply });
  const fail = (error) => answer({ failure: error.message || String(error.code) });
  try {
    const client = require(url.startsWith('https:') ? 'node:https' : 'node:http');
    if (trusted && !agent) {
      const tls = require('node:tls');
      if (trusted.join() !== tls.getCACertificates().join()) {
        if (tls.setDefaultCACertificates) tls.setDefaultCACertificates(trusted);
        else agentOptions.ca ??= trusted;
      }
    }
    agent ??= new client.Agent(agentOptions);
    const request = client.request(url, { method: 'POST', agent, headers }, (response) => {
      const { statusCode: status, headers } = response;
      const chunks = [];
      let size = 0;
      response.on('data', (chunk) => ((size += chunk.length) > maxResponseBytes ? response.destroy() : chunks.push(chunk)));
      response.on('error', ignore);
      response.on('close', () => answer({ status, headers, body: size > maxResponseBytes ? undefined : Buffer.concat(chunks) }));
    });
    // After an early answer, such as "too large", the rest of the body may fail to be written.
    request.on('socket', (socket) => socket.listeners('error').includes(ignore) || socket.on('error', ignore));
    request.on('error', (error) => request.res || fail(error)).end(body);
  } catch (error) {
    fail(error);
  }
});
`;

/** Whether the agent's options can be handed to another thread whole. A pinned certificate check, for one, cannot. */
export function canCrossThreads(agentOptions: object): boolean {
  try {
    structuredClone(agentOptions);
    return !('secureContext' in agentOptions);
  } catch {
    return false;
  }
}

/** The authorities that this thread trusts. A new thread would know neither the app's flags nor its changes. */
function trustedCertificates(): readonly string[] | undefined {
  return (builtin('node:tls') as { getCACertificates?(): readonly string[] }).getCACertificates?.();
}

export class BlockingTransport {
  private thread: { worker: Worker; port: MessagePort } | undefined = undefined;
  private readonly awaited = new Map<number, (reply: Reply) => void>();
  private lastId = 0;

  constructor(
    private readonly url: URL,
    private readonly settings: Settings,
  ) {}

  /** Throws when no worker can be started, as under Node's permission model. */
  send({ headers, body }: Pick<HttpRequest, 'headers' | 'body'>, onReply: (reply: Reply) => void): Sending {
    const trusted = !this.thread && this.url.protocol === 'https:' ? trustedCertificates() : undefined;
    this.thread ??= startThread();
    const id = ++this.lastId;
    const { agentOptions, maxResponseBytes } = this.settings;
    // A copy, or the whole buffer that the body is a part of would be cloned.
    this.thread.port.postMessage({
      id,
      url: this.url.href,
      agentOptions: withProxy(agentOptions),
      trusted,
      headers: { ...headers, 'content-length': body.length },
      body: new Uint8Array(body),
      maxResponseBytes,
    });
    this.awaited.set(id, onReply);
    return { cancel: () => void this.awaited.delete(id), isWritten: () => false, poll: () => this.poll() };
  }

  close(): void {
    this.thread?.worker.terminate();
    this.thread = undefined;
  }

  private poll(): void {
    const received = this.thread && builtin('node:worker_threads').receiveMessageOnPort(this.thread.port);
    if (!received) return;
    const { id, reply }: { id: number; reply: Reply } = received.message;
    const onReply = this.awaited.get(id);
    this.awaited.delete(id);
    onReply?.(reply);
  }
}

function startThread(): { worker: Worker; port: MessagePort } {
  const { Worker, MessageChannel } = builtin('node:worker_threads');
  const { port1, port2 } = new MessageChannel();
  // Without the app's flags and NODE_OPTIONS, whose preloads would run again in the worker.
  const { NODE_OPTIONS: _preloads, ...env } = process.env;
  const worker = new Worker(WORKER_SOURCE, {
    eval: true,
    execArgv: [],
    env,
    workerData: { port: port2 },
    transferList: [port2],
  });
  worker.on('error', () => {}).unref();
  return { worker, port: port1 };
}
