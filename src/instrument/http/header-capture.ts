// The headers that `captureHeaders` names, as attributes, for servers and clients.

import type { Span } from '@opentelemetry/api';
import { warnOnce } from '../../diagnostics/warn.js';
import { isSecretHeader, maskHeader } from '../../masking/header.js';
import { MASK } from '../../runtime/secret-names.js';
import { ownText, toText, truncate } from '../../runtime/text.js';

const MAX_NAMES = 32;
const MAX_VALUES = 16;
/** For all the values of one header together. */
const MAX_LENGTH = 1024;
const VALID_NAME = /^[a-z0-9!#$%&'+.^_`|~-]{1,128}$/;

/**
 * Headers in any of Node's and undici's forms, with names in any letter case: an object, a flat list of names and
 * values such as `rawHeaders`, or the text of a message's head.
 */
export type HeaderSource = Readonly<Record<string, unknown>> | readonly unknown[] | string;

function forEachHeader(source: HeaderSource, visit: (name: string, value: unknown) => void): void {
  if (typeof source === 'string') {
    for (const line of source.split('\r\n')) {
      const colon = line.indexOf(':');
      if (colon > 0) visit(line.slice(0, colon), line.slice(colon + 1).trim());
    }
  } else if (Array.isArray(source)) {
    for (let at = 0; at + 1 < source.length; at += 2) visit(textOf(source[at]), source[at + 1]);
  } else for (const [name, value] of Object.entries(source)) visit(name, value);
}

function textOf(value: unknown): string {
  return Buffer.isBuffer(value) ? value.toString('latin1') : toText(value);
}

function recordedValues(name: string, values: unknown[]): string[] {
  if (isSecretHeader(name)) return [MASK];
  const recorded: string[] = [];
  let room = MAX_LENGTH;
  for (const value of values.slice(0, MAX_VALUES)) {
    if (room <= 0) break;
    const text = maskHeader(name, textOf(value));
    recorded.push(ownText(text, room));
    room -= text.length;
  }
  return recorded;
}

/** The distinct valid names, in lower case, or undefined when there is none. It warns of the others. */
export function checkHeaderNames(given: readonly string[] | undefined): string[] | undefined {
  const names = new Set<string>();
  for (const name of given ?? []) {
    if (VALID_NAME.test(name.toLowerCase())) names.add(name.toLowerCase());
    else {
      // What follows the name may be a secret, as in `authorization: Bearer …`.
      const shown = truncate(name.replace(/([^\s:=][\s:=]).+/s, '$1…'), 60);
      warnOnce(`captureHeaders ignores "${shown}", which is not the name of a header. It takes whole names.`);
    }
  }
  if (names.size > MAX_NAMES) warnOnce(`captureHeaders takes only its first ${MAX_NAMES} names.`);
  return names.size > 0 ? [...names].slice(0, MAX_NAMES) : undefined;
}

/** Sets `http.<side>.header.<name>`. It does nothing without the option, or for a span that is not recorded. */
export function captureHeaders(
  span: Span,
  side: 'request' | 'response',
  source: HeaderSource | null | undefined,
  names: readonly string[] | undefined,
): void {
  if (names === undefined || !source || !span.isRecording()) return;
  const found = new Map<string, unknown[]>();
  forEachHeader(source, (given, value) => {
    const name = given.toLowerCase();
    if (value !== undefined && names.includes(name)) found.set(name, (found.get(name) ?? []).concat(value));
  });
  for (const [name, values] of found)
    span.setAttribute(`http.${side}.header.${name}`, recordedValues(name, values));
}
