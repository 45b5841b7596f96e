// Taking secrets out of URLs, in linear time.

import { remembering } from '../runtime/recent-map.js';
import { isSecretParameter, MASK } from '../runtime/secret-names.js';
import { copyText } from '../runtime/text.js';
import { decode, isPlainPath, isPrivatePart, maskPath } from './parts.js';
import { masking, withoutRedacted } from './settings.js';

const MAX_TARGET_LENGTH = 8192;
const MAX_REMEMBERED_NAME_LENGTH = 64;
const HARMLESS_VALUE = /^(?:true|false|\d{0,4})$/;
/** What stands before an `=`, or alone, may also be JSON or a URL. */
const NO_NAME = /["'{@=]|:(?![a-z]+$)/;

/** An app has few names, and they come again and again. */
const kindOfName = /* @__PURE__ */ remembering(MAX_REMEMBERED_NAME_LENGTH, (name) => {
  const decoded = decode(name);
  if (NO_NAME.test(decoded) || isPrivatePart(decoded)) return 'value';
  return isSecretParameter(decoded) ? 'secret' : 'plain';
});

function maskPair(pair: string): string {
  const equals = pair.indexOf('=');
  const name = equals < 0 ? pair : pair.slice(0, equals);
  const kind = kindOfName(name);
  if (kind === 'value') return MASK;
  if (equals < 0) return kind === 'secret' && pair.includes(':') ? MASK : pair;
  const value = pair.slice(equals + 1);
  if (value === '' || (kind === 'plain' && HARMLESS_VALUE.test(value))) return pair;
  const isKept = masking.keepQuery.size > 0 && masking.keepQuery.has(decode(name));
  const decoded = isKept ? decode(value) : value;
  return isKept && (decoded === value || withoutRedacted(decoded) === decoded) ? pair : `${name}=${MASK}`;
}

/** The names stay, and of the values those that are plainly harmless, or that `keepQuery` names. */
export function maskQuery(query: string): string {
  let masked = '';
  for (let from = 0; from <= query.length; ) {
    const next = query.indexOf('&', from);
    const end = next < 0 ? query.length : next;
    masked += (from === 0 ? '' : '&') + maskPair(query.slice(from, end));
    from = end + 1;
  }
  return withoutRedacted(masked);
}

export interface MaskedTarget {
  /** Only for a target that is a whole URL, as a proxy gets it. Without its credentials. */
  origin: string | undefined;
  path: string;
  /** Without the question mark. */
  query: string | undefined;
}

/** A long target ends before the segment or parameter that crosses the limit, since half of one may hide its secret. */
function bounded(target: string): string {
  if (target.length <= MAX_TARGET_LENGTH) return target;
  const head = target.slice(0, MAX_TARGET_LENGTH);
  const end = head.includes('?')
    ? Math.max(head.indexOf('?'), head.lastIndexOf('&'))
    : head.lastIndexOf('/') + 1;
  return copyText(head.slice(0, end));
}

function splitAndMask(given: string): MaskedTarget {
  const target = bounded(given);
  const fragment = target.indexOf('#');
  const whole = fragment < 0 ? target : target.slice(0, fragment);
  const mark = whole.indexOf('?');
  const query = mark < 0 ? undefined : maskQuery(whole.slice(mark + 1)) || undefined;
  let path = mark < 0 ? whole : whole.slice(0, mark);
  let origin: string | undefined;
  const absolute = path.startsWith('/') ? null : /^([a-z][a-z0-9+.-]{0,31}:\/\/)([^/]*)/i.exec(path);
  if (absolute !== null) {
    const [all, scheme, authority = ''] = absolute;
    origin = scheme + authority.slice(authority.lastIndexOf('@') + 1);
    path = path.slice(all.length);
  }
  // Java's servers put the session there: `/cart;jsessionid=…`.
  if (path.includes(';')) path = path.replace(/;([^;/]*)/g, (_, pair) => `;${maskPair(pair)}`);
  return { origin, path: maskPath(path), query };
}

/** The parts of a request's target, masked, and without a fragment or credentials. They may be slices of `target`. */
export function maskTarget(target: string): MaskedTarget {
  if (isPlainPath(target)) return { origin: undefined, path: target, query: undefined };
  const masked = splitAndMask(target);
  if (masked.origin !== undefined) masked.path ||= '/';
  return masked;
}

function joined(origin: string, masked: MaskedTarget): string {
  return `${withoutRedacted(masked.origin ?? origin)}${masked.path}${masked.query === undefined ? '' : `?${masked.query}`}`;
}

/** `target` is relative to `origin`, unless it is a whole URL. */
export function maskUrl(origin: string, target: string): string {
  return copyText(isPlainPath(target) ? origin + target : joined(origin, maskTarget(target)));
}

/** Someone has written this URL, so its password may have any character, and what has no secret stays as written. */
export function maskWrittenUrl(url: string): string {
  const hasPassword = /^[^/]*\/\/[^/:@[]*:(?!\d*[/?#])[^/?#@]*[/?#]/.test(url) && url.includes('@');
  const rest = hasPassword ? url.slice(0, url.indexOf('//') + 2) + url.slice(url.lastIndexOf('@') + 1) : url;
  // Without a value, a question mark is a route's or a sentence's.
  const mark = rest.includes('=') ? -1 : rest.indexOf('?');
  return mark < 0
    ? joined('', splitAndMask(rest))
    : joined('', splitAndMask(rest.slice(0, mark))) + rest.slice(mark);
}
