// What proxies say of the original request. A caller can write these headers too, so each value is checked.

import { builtin } from '../../runtime/builtin.js';
import { copyText } from '../../runtime/text.js';
import type { IncomingRequest } from '../options.js';

type Headers = IncomingRequest['headers'];

export interface Forwarded {
  client: string | undefined;
  authority: string | undefined;
  port: number | undefined;
  scheme: 'http' | 'https' | undefined;
}

const MAX_READ_LENGTH = 1024;
const PARAMETER = /\s*(\w+)=(?:"([^"]*)"|([^\s";,]*))\s*(?:;|(?=,)|$)/gy;
const AUTHORITY = /^(?:[\w.-]{1,253}|\[[\da-f:.]{2,45}\])(?::\d{1,5})?$/i;
const WITH_PORT = /^(?:\[(.+)\]|([\d.]+))(?::[\w.-]+)?$/;

function textOf(header: Headers[string]): string {
  return (Array.isArray(header) ? (header[0] ?? '') : (header ?? '')).slice(0, MAX_READ_LENGTH);
}

/** Each proxy appends to a list, so the first member is about the original request. */
function firstOf(header: Headers[string]): string {
  return textOf(header).split(',', 1).join().trim();
}

function parametersOfFirst(header: Headers[string]): Map<string, string> {
  const parameters = new Map<string, string>();
  for (const [, name = '', quoted, bare = ''] of textOf(header).matchAll(PARAMETER))
    parameters.set(name.toLowerCase(), quoted ?? bare);
  return parameters;
}

function toAddress(text = ''): string | undefined {
  const [, inBrackets, dotted] = WITH_PORT.exec(text) ?? [];
  const address = (inBrackets ?? dotted ?? text).replace(/%.*/s, '');
  return builtin('node:net').isIP(address) ? copyText(address) : undefined;
}

function toAuthority(text = ''): string | undefined {
  return AUTHORITY.test(text) ? text : undefined;
}

/** Some proxies name a WebSocket's scheme. */
function toScheme(text = ''): Forwarded['scheme'] {
  if (/^(?:https|wss)$/i.test(text)) return 'https';
  return /^(?:http|ws)$/i.test(text) ? 'http' : undefined;
}

function toPort(text: string): number | undefined {
  return /^[1-9]\d{0,4}$/.test(text) && Number(text) < 65_536 ? Number(text) : undefined;
}

/** `Forwarded` wins over `X-Forwarded-*`. What is missing or not valid is undefined. */
export function readForwarded(headers: Headers): Forwarded {
  const standard = parametersOfFirst(headers.forwarded);
  return {
    client: toAddress(standard.get('for')) ?? toAddress(firstOf(headers['x-forwarded-for'])),
    authority: toAuthority(standard.get('host')) ?? toAuthority(firstOf(headers['x-forwarded-host'])),
    port: toPort(firstOf(headers['x-forwarded-port'])),
    scheme: toScheme(standard.get('proto')) ?? toScheme(firstOf(headers['x-forwarded-proto'])),
  };
}
