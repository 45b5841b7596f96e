// What the arguments of `http.request()` ask for, where it throws and so leaves no request to look at.
import type { RequestOptions } from 'node:http';
import { builtin } from '../../runtime/builtin.js';
import type { OutgoingRequest } from './client-call.js';
import { bracketed } from './conventions.js';

/** Undefined for a text that is no URL, which names no server. */
export function requestIn([first, second]: unknown[], scheme: string): OutgoingRequest | undefined {
  const isUrl = typeof first === 'string' || first instanceof URL;
  if (isUrl && !URL.canParse(String(first))) return undefined;
  const options: RequestOptions = isUrl
    ? { ...builtin('node:url').urlToHttpOptions(new URL(first)), ...Object(second) }
    : Object(first);
  const { protocol, hostname, host, port, method, path } = options;
  const server = bracketed(String(hostname || host || 'localhost'));
  return {
    method: String(method || 'GET').toUpperCase(),
    origin: `${protocol || scheme}//${server}${port ? `:${port}` : ''}`,
    target: String(path || '/'),
    userAgent: undefined,
  };
}
