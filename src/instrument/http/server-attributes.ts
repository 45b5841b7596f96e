// What a server span starts with.

import type { Attributes } from '@opentelemetry/api';
import { maskTarget } from '../../masking/url.js';
import type { SpanDescription } from '../engine/library-tracer.js';
import type { IncomingRequest } from '../options.js';
import { defaultPortOf, knownMethod, spanNameOf, splitAuthority, userAgentOf } from './conventions.js';
import { type Forwarded, readForwarded } from './forwarded.js';

export interface Connection {
  encrypted?: boolean;
  remoteAddress?: string | undefined;
  remotePort?: number | undefined;
}

export interface Arrival {
  request: IncomingRequest;
  connection: Connection | undefined;
  version: string;
  trustsProxy: boolean;
}

function forwardedOf({ request, trustsProxy }: Arrival): Forwarded | undefined {
  return trustsProxy ? readForwarded(request.headers) : undefined;
}

export function schemeOf(arrival: Arrival, forwarded = forwardedOf(arrival)): string {
  return forwarded?.scheme ?? (arrival.connection?.encrypted ? 'https' : 'http');
}

export const SERVER_SPAN: SpanDescription<Arrival> = {
  name: ({ request }) => spanNameOf(request.method ?? 'GET'),
  attributes(arrival): Attributes {
    const { connection, request } = arrival;
    const { method = 'GET', url = '', headers } = request;
    const known = knownMethod(method);
    const forwarded = forwardedOf(arrival);
    const scheme = schemeOf(arrival, forwarded);
    // The target of a tunnel is a host and a port, and has no path.
    const isTunnel = method === 'CONNECT' && url !== '' && !url.startsWith('/');
    const { path, query } = maskTarget(isTunnel ? '' : url);
    const authority = isTunnel ? url : (forwarded?.authority ?? headers.host ?? headers[':authority']);
    const server = typeof authority === 'string' ? splitAuthority(authority) : undefined;
    const peer = connection?.remoteAddress;
    return {
      'http.request.method': known,
      'http.request.method_original': known === method ? undefined : method,
      'url.scheme': scheme,
      'url.path': path,
      'url.query': query,
      'server.address': server?.host,
      'server.port': server && (server.port ?? forwarded?.port ?? defaultPortOf(scheme)),
      'client.address': forwarded?.client ?? peer,
      'network.peer.address': peer,
      'network.peer.port': connection?.remotePort,
      'network.protocol.version': arrival.version,
      'user_agent.original': userAgentOf(headers['user-agent']),
    };
  },
};
