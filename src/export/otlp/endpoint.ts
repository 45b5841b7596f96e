// The collector's URL. What cannot be understood is never replaced by another host.

import { refuse } from '../../config/arguments.js';
import { warnOnce } from '../../diagnostics/warn.js';
import { readVariable } from '../../runtime/environment.js';

const DEFAULT_ENDPOINT = 'http://localhost:4318/v1/traces';
const TRACES_PATH = '/v1/traces';
const TRACES_VARIABLE = 'OTEL_EXPORTER_OTLP_TRACES_ENDPOINT';
const GENERAL_VARIABLE = 'OTEL_EXPORTER_OTLP_ENDPOINT';
const BARE_HOST = /^(?!https?(?::|$))(?:[a-z0-9_][\w.-]*|\[[0-9a-f:]+\])(?::(\d+))?(?:[/?]\S*)?$/i;
const LOOPBACK = /^(?:localhost|127(?:\.\d+){3}|\[::1\])(?:[:/?]|$)/i;

/** As the URL parser writes them. A connection to the unspecified address, 0.0.0.0 or `::`, stays on this host too. */
const THIS_HOST =
  /^(?:(?:.+\.)?localhost\.?|localhost6?\.localdomain6?|localhost6|ip6-(?:localhost|loopback)|127(?:\.\d+){3}|0\.0\.0\.0|\[::1?\]|\[::ffff:7f[\da-f]{2}:[\da-f]+\])$/;

export function isOnThisHost(url: URL): boolean {
  return THIS_HOST.test(url.hostname);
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

function parseVariable(name: string, text: string): URL | undefined {
  const bare = /^https?\/\//i.test(text) ? null : BARE_HOST.exec(text);
  if (bare === null) return parseUrl(text);
  const port = bare[1];
  const isSecure = port === undefined ? !LOOPBACK.test(text) : port.endsWith('443');
  const url = parseUrl(`${isSecure ? 'https' : 'http'}://${text}`);
  if (url !== undefined) warnOnce(`${name} has no scheme; using ${url.origin}.`);
  return url;
}

/** Undefined, after a warning, when a variable is set to something that is no HTTP URL. */
export function resolveEndpoint(given: string | URL | undefined): URL | undefined {
  if (given !== undefined)
    return parseUrl(String(given).trim()) ?? refuse('url', 'an http:// or https:// URL', given);
  const name = [TRACES_VARIABLE, GENERAL_VARIABLE].find(readVariable);
  if (name === undefined) return new URL(DEFAULT_ENDPOINT);
  const url = parseVariable(name, readVariable(name) as string);
  if (url === undefined) {
    warnOnce(`${name} is not an http:// or https:// URL; using no endpoint, so no span is sent.`);
  } else if (name === GENERAL_VARIABLE) {
    const path = url.pathname.replace(/\/+$/, '');
    url.pathname = path.endsWith(TRACES_PATH) ? path : path + TRACES_PATH;
  }
  return url;
}
