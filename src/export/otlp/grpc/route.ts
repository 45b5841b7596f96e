// The way to a gRPC collector. Node's agents follow the proxy variables only for HTTP/1, so here we read them ourselves.
import type { RequestOptions } from 'node:http';
import type { ConnectionOptions } from 'node:tls';
import { builtin } from '../../../runtime/builtin.js';
import { percentDecode } from '../../../runtime/text.js';
import { addressOf } from '../endpoint.js';
import { nameOfProxy, type ProxyingOptions, withProxy } from '../transport/proxy.js';

/** Plain data, so that a worker thread can follow it too. */
export interface Route {
  /** For the `:scheme` and `:authority` of each call. */
  origin: string;
  isSecure: boolean;
  /** For `net.connect` or `tls.connect`. */
  socketOptions: ConnectionOptions;
  /** The `CONNECT` request to make first. */
  tunnel: RequestOptions | undefined;
}

const ENTRY = /^(?:\[(.+)\]|([^:]+))(?::(\d+))?$/;

/** `addresses` is a range, `10.0.0.1-10.0.0.9`, or a subnet, `10.0.0.0/8`. */
function holdsAddress(addresses: string, host: string): boolean {
  const { BlockList, isIP } = builtin('node:net');
  const [first = '', last = ''] = addresses.split(/[-/]/);
  const version = isIP(host);
  if (version === 0 || isIP(first) !== version) return false;
  const family = version === 4 ? 'ipv4' : 'ipv6';
  const list = new BlockList();
  try {
    if (addresses.includes('/')) list.addSubnet(first, Number.parseInt(last, 10), family);
    else list.addRange(first, last, family);
  } catch {
    return false;
  }
  return list.check(host, family);
}

/** Whether one entry of `NO_PROXY` covers the host. A name covers its subdomains too. */
function covers(entry: string, host: string, port: number): boolean {
  const [, bracketed, plain, entryPort] = ENTRY.exec(entry) ?? [];
  const name = (bracketed ?? plain ?? entry).replace(/^\*?\./, '');
  if (entryPort !== undefined && Number(entryPort) !== port) return false;
  return name === '*' || host === name || host.endsWith(`.${name}`) || holdsAddress(name, host);
}

/** The proxy's URL, as typed. Undefined when the collector is reached directly. */
export function proxyFor(url: URL, options: ProxyingOptions): string | undefined {
  const { proxyEnv } = withProxy(options);
  if (proxyEnv === undefined || url.protocol === 'unix:') return undefined;
  const { host, port } = addressOf(url);
  const entries = (proxyEnv.no_proxy ?? proxyEnv.NO_PROXY ?? '').toLowerCase().split(/[\s,]+/);
  if (entries.some((entry) => entry !== '' && covers(entry, host, port))) return undefined;
  const proxy = proxyEnv[nameOfProxy(url, (name) => proxyEnv[name]) ?? ''];
  return /^https?:\/\//.test(proxy ?? '') ? proxy : undefined;
}

function tunnelThrough(proxy: URL, url: URL, { ca }: ProxyingOptions): RequestOptions {
  const target = `${url.hostname}:${addressOf(url).port}`;
  const credentials = Buffer.from(percentDecode(`${proxy.username}:${proxy.password}`)).toString('base64');
  const { host, port } = addressOf(proxy);
  return {
    protocol: proxy.protocol,
    host,
    port,
    method: 'CONNECT',
    path: target,
    headers: {
      host: target,
      ...((proxy.username || proxy.password) && { 'proxy-authorization': `Basic ${credentials}` }),
    },
    agent: false,
    // Node would take the name to check from the header `host`, which here is the collector's.
    ...{ ca, servername: serverNameOf(host) },
  };
}

/** TLS allows no address as a server's name. */
function serverNameOf(host: string): string {
  return builtin('node:net').isIP(host) ? '' : host;
}

/** Throws when the proxy's URL is not valid. */
export function routeTo(url: URL, options: ProxyingOptions): Route {
  if (url.protocol === 'unix:') {
    const socketOptions = { path: percentDecode(url.pathname) };
    return { origin: 'http://localhost', isSecure: false, socketOptions, tunnel: undefined };
  }
  const { host, port } = addressOf(url);
  const { proxyEnv: _variables, ...given } = options;
  const proxy = proxyFor(url, options);
  if (proxy !== undefined && !URL.canParse(proxy)) throw new Error("the proxy's URL is not valid");
  return {
    origin: url.origin,
    isSecure: url.protocol === 'https:',
    socketOptions: { servername: serverNameOf(host), ...given, host, port, ALPNProtocols: ['h2'] },
    tunnel: proxy === undefined ? undefined : tunnelThrough(new URL(proxy), url, options),
  };
}
