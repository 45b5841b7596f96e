// What a server span starts with.

import { maskTarget } from '../../masking/url.js';
import { RoomyAttributes } from '../../trace/plain-values.js';
import type { SpanDescription } from '../library.js';
import type { IncomingRequest } from '../options.js';
import { settings } from '../settings.js';
import { defaultPortOf, knownMethod, splitAuthority, userAgentOf } from './conventions.js';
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
}

function forwardedOf({ request }: Arrival): Forwarded | undefined {
  return settings.trustProxy ? readForwarded(request.headers) : undefined;
}

export function schemeOf(arrival: Arrival, forwarded = forwardedOf(arrival)): string {
  return forwarded?.scheme ?? (arrival.connection?.encrypted ? 'https' : 'http');
}

export const SERVER_SPAN = {
  describe(arrival: Arrival): SpanDescription {
    const { connection, request } = arrival;
    const { method = 'GET', url = '', headers } = request;
    const known = knownMethod(method);
    const forwarded = forwardedOf(arrival);
    const scheme = schemeOf(arrival, forwarded);
    // The target of a tunnel is a host and a port, and has no path.
    const isTunnel = method === 'CONNECT' && url !== '' && !url.startsWith('/');
    const { path, query } = maskTarget(isTunnel ? '' : url);
    const authority = isTunnel ? url : (forwarded?.authority ?? headers.host ?? headers[':authority']);
    const peer = connection?.remoteAddress;
    const client = forwarded?.client ?? peer;
    const userAgent = userAgentOf(headers['user-agent']);
    const attributes = new RoomyAttributes();
    attributes['http.request.method'] = known;
    if (known !== method) attributes['http.request.method_original'] = method;
    attributes['url.scheme'] = scheme;
    attributes['url.path'] = path;
    if (query !== undefined) attributes['url.query'] = query;
    if (typeof authority === 'string') {
      const { host, port } = splitAuthority(authority);
      attributes['server.address'] = host;
      attributes['server.port'] = port ?? forwarded?.port ?? defaultPortOf(scheme);
    }
    if (client !== undefined) attributes['client.address'] = client;
    if (peer !== undefined) {
      attributes['network.peer.address'] = peer;
      attributes['network.peer.port'] = connection?.remotePort;
    }
    attributes['network.protocol.version'] = arrival.version;
    if (userAgent !== undefined) attributes['user_agent.original'] = userAgent;
    return { name: known === method ? method : 'HTTP', attributes, _isOwn: true };
  },
};
