// OTLP over HTTP.

import { hasOnlyFetch, type Settings } from '../settings.js';
import { FetchTransport } from './fetch-transport.js';
import { connectionHint, statusHint } from './hints.js';
import { HttpTransport } from './http-transport.js';
import type { Protocol, WorkerClient } from './protocol.js';
import { type ProxyInUse, proxyInUse, unusedProxyHint, withProxy } from './proxy.js';
import type { HttpResponse, Message, Reply, Transport } from './transport.js';
import { judge, type Verdict } from './verdict.js';

const WORKER_SOURCE = `(() => {
  const ignore = () => {};
  let agent;
  return ({ url, socketOptions, maxResponseBytes }, { headers, body }, answer, fail) => {
    const client = require(url.startsWith('https:') ? 'node:https' : 'node:http');
    agent ??= new client.Agent(socketOptions);
    headers['content-length'] = body.length;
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
  };
})()`;

export class HttpProtocol implements Protocol {
  readonly transport: Transport;
  readonly workerClient: WorkerClient | undefined;
  private readonly usesOurAgent: boolean;

  constructor(
    private readonly url: URL,
    private readonly settings: Settings,
  ) {
    const { agentOptions, maxResponseBytes } = settings;
    const usesFetch = settings.fetch !== undefined || hasOnlyFetch();
    const route = () => ({ url: url.href, socketOptions: withProxy(agentOptions), maxResponseBytes });
    this.usesOurAgent = !usesFetch && settings.agent === undefined;
    this.transport = usesFetch ? new FetchTransport(url, settings) : new HttpTransport(url, settings);
    this.workerClient = this.usesOurAgent ? { source: WORKER_SOURCE, route } : undefined;
  }

  wrap({ headers, body }: Message): Message {
    const { isJson, isGzip } = this.settings;
    const type = isJson ? 'application/json' : 'application/x-protobuf';
    return {
      headers: { ...headers, 'content-type': type, ...(isGzip && { 'content-encoding': 'gzip' }) },
      body,
    };
  }

  judge(reply: Reply): Verdict {
    return judge(reply, this.settings.maxResponseBytes);
  }

  proxy(): ProxyInUse | undefined {
    return this.usesOurAgent ? proxyInUse(this.url, this.settings.agentOptions) : undefined;
  }

  connectionHints(reason: string): (string | undefined)[] {
    return [
      connectionHint(reason, this.url),
      this.usesOurAgent ? unusedProxyHint(this.url, this.settings) : undefined,
    ];
  }

  responseHint({ status }: HttpResponse): string | undefined {
    return statusHint(status, this.url, this.proxy()?.origin);
  }
}
