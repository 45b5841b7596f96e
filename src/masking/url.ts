// Taking secrets out of URLs, in linear time.

import { copyText } from '../runtime/text.js';

export const MASK = 'REDACTED';
const MAX_TARGET_LENGTH = 8192;
/** These give a secret away anywhere in a name. */
const TELLING =
  /passw|pwd|passphrase|secret|token|signature|credential|authoriz|session|jwt|bearer|assertion|verifier|samlresponse|(?:api|app|access|private|auth|licen[cs]e|client|master|rest|subscription|signing|encryption)key|(?:pass|auth|oob|otp|mfa|2fa|pin|reset|recovery|backup|activation|confirm|confirmation|verify|verification|invite|invitation|login|access|device|security|sms|magic|onetime|one.time|authorization)[-_. ]?code/i;
/** These only as a word of their own, since `keyword` and `author` are harmless. */
const TELLING_WORD = /(?:^|[^a-z])(?:keys?|sig|auth|pass|pw|sid|otp|pin|ticket|hmac)(?:[^a-z]|$)|^code$/i;
const TELLING_HUMP = /[a-z](?:Key|Sig|Auth|Pass)(?:[^a-z]|$)/;

function decode(text: string): string {
  // By hand, since one stray `%` makes `decodeURIComponent` give up on the rest.
  return text.includes('%')
    ? text.replace(/%(?:25)?([0-7][0-9a-f])/gi, (_, hex) => String.fromCharCode(Number.parseInt(hex, 16)))
    : text;
}

export function isSecretName(name: string): boolean {
  return TELLING.test(name) || TELLING_WORD.test(name) || TELLING_HUMP.test(name);
}

/** A value may itself be a URL, as in a redirect, or hold further pairs, as `a=b` or as JSON's `"a":b`. */
export function holdsSecret(value: string): boolean {
  if (value.includes('://') && value.includes('@')) return true;
  if (!/[=:]/.test(value)) return false;
  return value.split(/[?&;#]/).some((pair) => pair.split(/[=:]/).slice(0, -1).some(isSecretName));
}

function maskPair(pair: string): string {
  const equals = pair.indexOf('=');
  if (equals < 0) return holdsSecret(decode(pair)) ? MASK : pair;
  const name = decode(pair.slice(0, equals));
  if (holdsSecret(name)) return MASK;
  return isSecretName(name) || holdsSecret(decode(pair.slice(equals + 1)))
    ? `${pair.slice(0, equals)}=${MASK}`
    : pair;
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
  if (target.length <= MAX_TARGET_LENGTH) return copyText(target);
  const head = target.slice(0, MAX_TARGET_LENGTH);
  const end = head.includes('?')
    ? Math.max(head.indexOf('?'), head.lastIndexOf('&'))
    : head.lastIndexOf('/') + 1;
  return copyText(head.slice(0, end));
}

/** The parts of a request's target, without a fragment, credentials, or the values of parameters named like secrets. */
export function maskTarget(given: string): MaskedTarget {
  const target = bounded(given);
  const fragment = target.indexOf('#');
  const whole = fragment < 0 ? target : target.slice(0, fragment);
  const mark = whole.indexOf('?');
  const query =
    mark < 0
      ? undefined
      : whole
          .slice(mark + 1)
          .split('&')
          .map(maskPair)
          .join('&') || undefined;
  let path = mark < 0 ? whole : whole.slice(0, mark);
  let origin: string | undefined;
  const absolute = path.startsWith('/') ? null : /^([a-z][a-z0-9+.-]{0,31}:\/\/)([^/]*)/i.exec(path);
  if (absolute !== null) {
    const [all, scheme, authority = ''] = absolute;
    origin = scheme + authority.slice(authority.lastIndexOf('@') + 1);
    path = path.slice(all.length) || '/';
  }
  // Java's servers put the session there: `/cart;jsessionid=…`.
  if (path.includes(';')) path = path.replace(/;([^;/]*)/g, (_, pair) => `;${maskPair(pair)}`);
  return { origin, path, query };
}

/** `target` is relative to `origin`, unless it is a whole URL. */
export function maskUrl(origin: string, target: string): string {
  const masked = maskTarget(target);
  return copyText(
    `${masked.origin ?? origin}${masked.path}${masked.query === undefined ? '' : `?${masked.query}`}`,
  );
}
