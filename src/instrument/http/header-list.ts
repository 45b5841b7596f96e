// Headers as undici and HTTP/2 keep them.

import { safeGet } from '../../runtime/safe-get.js';
import type { HeaderSource } from './header-capture.js';
import type { HeaderAccess } from './trace-headers.js';

export interface Listed {
  /** Names and values in turn. Before undici 6, the text of the header lines. */
  headers: unknown[] | string;
  /** undici's. */
  addHeader?(name: string, value: string): void;
}

/** A header's value, or the values of one that is repeated. Under HTTP/2, a response's headers may be an object. */
export function headerOf({ headers }: { headers: HeaderSource }, name: string): unknown {
  const list =
    typeof headers === 'string' ? headers.split(/\r\n/).flatMap((line) => line.split(/: (.*)/, 2)) : headers;
  if (!Array.isArray(list)) return safeGet(list, name);
  let found: unknown;
  for (let at = 0; at < list.length; at += 2) {
    // A response's names are buffers.
    if (
      list[at + 1] === undefined ||
      list[at].length !== name.length ||
      String(list[at]).toLowerCase() !== name
    )
      continue;
    const value = Array.isArray(list[at + 1]) ? list[at + 1].map(String) : String(list[at + 1]);
    found = found === undefined ? value : [found, value].flat();
  }
  return found;
}

function addHeader(request: Listed, name: string, value: string): void {
  if (request.addHeader) request.addHeader(name, value);
  else (request.headers as unknown[]).push(name, value);
}

export const HEADER_LIST: HeaderAccess<Listed> = {
  get: headerOf,
  set(request, name, value): void {
    const { headers } = request;
    if (typeof headers === 'string') {
      const lines = headers.split(/(?<=\n)/);
      request.headers = lines.filter((line) => !line.toLowerCase().startsWith(`${name}:`)).join('');
    } else {
      for (let at = headers.length - 2; at >= 0; at -= 2)
        if (String(headers[at]).toLowerCase() === name) headers.splice(at, 2);
    }
    if (value !== undefined) addHeader(request, name, value);
  },
  add: addHeader,
};
