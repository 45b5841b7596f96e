// What the spans of remote calls have in common, by the RPC conventions.
import type { Attributes } from '@opentelemetry/api';
import { remembering } from '../../runtime/recent-map.js';
import { label } from './label.js';

/** Where a remote call goes. */
export interface Peer {
  host?: string | undefined;
  port?: number | undefined;
}

/** The attributes of a remote call. `method` has its service before it, as in `shop.Orders/Get`. */
export function rpcAttributes(system: string, method: string, peer?: Peer): Attributes {
  return { 'rpc.system.name': system, 'rpc.method': label(method), ...peerAttributes(peer) };
}

export function peerAttributes(peer: Peer | undefined): Attributes {
  return { 'server.address': label(peer?.host), 'server.port': peer?.port };
}

const MAX_REMEMBERED_LENGTH = 256;

const readAuthority = /* @__PURE__ */ remembering(MAX_REMEMBERED_LENGTH, (authority): Peer => {
  const [, bracketed, plain, port] = /^(?:\[([^\]]+)\]|([^:]+))(?::(\d{1,5}))?$/.exec(authority) ?? [];
  return { host: bracketed ?? plain ?? authority, port: port === undefined ? undefined : Number(port) };
});

/** Reads `host`, `host:port` and `[::1]:port`. Any other text is all host. */
export function peerAt(authority: string, defaultPort?: number): Peer {
  const { host, port = defaultPort } = readAuthority(authority);
  return { host, port };
}
