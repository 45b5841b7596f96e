// The collector's URL. What cannot be understood is never replaced by another host.

import { refuse } from '../../config/arguments.js';
import { readChoice } from '../../config/env.js';
import { warnOnce } from '../../diagnostics/warn.js';
import { readVariable } from '../../runtime/environment.js';
import { resolveProtocol, variables } from './settings.js';

const DEFAULT_ENDPOINT = 'http://localhost:4318/v1/traces';
const GRPC_PORT = '4317';
const TRACES_PATH = '/v1/traces';
const TRACES_VARIABLE = 'OTEL_EXPORTER_OTLP_TRACES_ENDPOINT';
const GENERAL_VARIABLE = 'OTEL_EXPORTER_OTLP_ENDPOINT';
const BARE_HOST = /^(?!https?(?::|$))(?:[a-z0-9_][\w.-]*|\[[0-9a-f:]+\])(?::(\d+))?(?:[/?]\S*)?$/i;
const LOOPBACK = /^(?:localhost|127(?:\.\d+){3}|\[::1\])(?:[:/?]|$)/i;

/** As the URL parser writes them. A connection to the unspecified address, 0.0.0.0 or `::`, stays on this host too. */
const THIS_HOST =
  /^(?:(?:.+\.)?localhost\.?|localhost6?\.localdomain6?|localhost6|ip6-(?:localhost|loopback)|127(?:\.\d+){3}|0\.0\.0\.0|\[::1?\]|\[::ffff:7f[\da-f]{2}:[\da-f]+\])$/;

export function isOnThisHost(url: URL): boolean {
  return url.protocol === 'unix:' || THIS_HOST.test(url.hostname);
}

/** For messages. Without the path and query, which may hold a token. */
export function originOf(url: URL): string {
  return url.protocol === 'unix:' ? `unix:${url.pathname}` : url.origin;
}

/** As a socket takes them. */
export function addressOf(url: URL): { host: string; port: number } {
  return {
    host: url.hostname.replace(/^\[|\]$/g, ''),
    port: Number(url.port) || (url.protocol === 'https:' ? 443 : 80),
  };
}

function parseUrl(text: string): URL | undefined {
  // The URL parser would repair "http:/host" and the like, and take a list or a placeholder for a host name.
  if (!/^https?:\/\/[^\s/\\]\S*$/i.test(text) || !URL.canParse(text)) return undefined;
  const url = new URL(text);
  // It would also read a bare "4318" as the address 0.0.16.222.
  const isAsTyped = /^[\d.]+$/.test(url.hostname)
    ? text.includes(url.hostname)
    : /^[\w.-]+$|^\[/.test(url.hostname);
  return isAsTyped ? url : undefined;
}

/** Null when `text` has a scheme, or a mistyped one. */
function matchBareHost(text: string): RegExpExecArray | null {
  return /^https?\/\//i.test(text) ? null : BARE_HOST.exec(text);
}

function parseHttpVariable(name: string, text: string): URL | undefined {
  const bare = matchBareHost(text);
  const port = bare?.[1];
  const isSecure = port === undefined ? !LOOPBACK.test(text) : port.endsWith('443');
  const url = parseUrl(bare === null ? text : `${isSecure ? 'https' : 'http'}://${text}`);
  if (url === undefined) return undefined;
  if (bare !== null) warnOnce(`${name} has no scheme; using ${url.origin}.`);
  if (name === GENERAL_VARIABLE) {
    const path = url.pathname.replace(/\/+$/, '');
    url.pathname = path.endsWith(TRACES_PATH) ? path : path + TRACES_PATH;
  }
  return url;
}

/** As in the official exporter: `http://` and `https://` decide, and otherwise TLS is on unless `_INSECURE` is true. */
function parseGrpcTarget(name: string, text: string): URL | undefined {
  if (/^unix:(?:\/\/)?\/[^/]/i.test(text)) return new URL(text);
  const target = text.replace(/^(?:grpc:\/\/|dns:\/\/\/)/i, '');
  const isBare = matchBareHost(target) !== null;
  const isInsecure = isBare && readChoice(variables('INSECURE'), ['true', 'false'], 'false') === 'true';
  const url = parseUrl(isBare ? `${isInsecure ? 'http' : 'https'}://${target}` : text);
  if (url === undefined) return undefined;
  // The URL parser forgets a port of 80.
  if (url.protocol === 'http:' && url.port === '' && !/:80(?:[/?#]|$)/.test(text)) url.port = GRPC_PORT;
  if (!['', TRACES_PATH].includes(url.pathname.replace(/\/+$/, '')))
    warnOnce(`${name} has a path, which gRPC has no use for; using ${url.origin}.`);
  return url;
}

/** Undefined, after a warning, when a variable is set to something that is no endpoint. */
export function resolveEndpoint(
  given: string | URL | undefined,
  protocol = resolveProtocol({}),
): URL | undefined {
  const isGrpc = protocol === 'grpc';
  if (given !== undefined) {
    const text = String(given).trim();
    const expected = `an http:// or https:// URL${isGrpc ? ', or host:port' : ''}`;
    return (isGrpc ? parseGrpcTarget('url', text) : parseUrl(text)) ?? refuse('url', expected, given);
  }
  const name = [TRACES_VARIABLE, GENERAL_VARIABLE].find(readVariable);
  if (name === undefined) return new URL(isGrpc ? `http://localhost:${GRPC_PORT}` : DEFAULT_ENDPOINT);
  const url = (isGrpc ? parseGrpcTarget : parseHttpVariable)(name, readVariable(name) as string);
  if (url === undefined)
    warnOnce(`${name} is not an http:// or https:// URL; using no endpoint, so no span is sent.`);
  return url;
}
