// Sending while this thread's event loop is stopped for good: a worker thread does the I/O, and we poll it.
import type { MessagePort, Worker } from 'node:worker_threads';
import { builtin } from '../../../runtime/builtin.js';
import type { WorkerClient } from './protocol.js';
import type { Message, Reply, Sending } from './transport.js';

const workerSource = (client: WorkerClient): string => `
const { port } = require('node:worker_threads').workerData;
const send = ${client.source};
let ca;
port.on('message', ({ id, route, trusted, ...message }) => {
  const answer = (reply) => port.postMessage({ id, reply });
  const fail = (error) => answer({ failure: error.message || String(error.code) });
  try {
    const tls = trusted && require('node:tls');
    if (trusted && trusted.join() !== tls.getCACertificates().join()) {
      if (tls.setDefaultCACertificates) tls.setDefaultCACertificates(trusted);
      else ca = trusted;
    }
    if (ca) route.socketOptions.ca ??= ca;
    send(route, message, answer, fail);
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
    private readonly client: WorkerClient,
  ) {}

  /** Throws when no worker can be started, as under Node's permission model. */
  send({ headers, prefix, body }: Message, onReply: (reply: Reply) => void): Sending {
    const trusted = !this.thread && this.url.protocol === 'https:' ? trustedCertificates() : undefined;
    const route = this.client.route();
    this.thread ??= startThread(workerSource(this.client));
    const id = ++this.lastId;
    // A copy, or the whole buffer that the body is a part of would be cloned.
    this.thread.port.postMessage({ id, route, trusted, headers, prefix, body: new Uint8Array(body) });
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

function startThread(source: string): { worker: Worker; port: MessagePort } {
  const { Worker, MessageChannel } = builtin('node:worker_threads');
  const { port1, port2 } = new MessageChannel();
  // Without the app's flags and NODE_OPTIONS, whose preloads would run again in the worker.
  const { NODE_OPTIONS: _preloads, ...env } = process.env;
  const worker = new Worker(source, {
    eval: true,
    execArgv: [],
    env,
    workerData: { port: port2 },
    transferList: [port2],
  });
  worker.on('error', () => {}).unref();
  return { worker, port: port1 };
}
