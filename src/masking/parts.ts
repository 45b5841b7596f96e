// Paths, keys and ids. Each part stays, unless it looks private, or the part before it or its route names it a secret.
import { remembering } from '../runtime/recent-map.js';
import { isSecretName, isSecretParameter, MASK } from '../runtime/secret-names.js';
import { looksPrivate, MIN_TOKEN_LENGTH, OBJECT_ID, UUID, withoutPrivate } from './private.js';
import { masking, withoutRedacted } from './settings.js';

/** A part that ends in one of these says that a secret follows. They have both cases, since `SLUG` needs no flag `i`. */
const ANNOUNCING =
  /* @__PURE__ */ 'token|secret|password|passwd|session|sess|sid|otp|jwt|nonce|csrf|reset|verify|verification|confirm|confirmation|activate|activation|invite|invitation|magic|magic-link|unsubscribe|recovery|apikey|api-key|api_key'.replace(
    /[a-z]/g,
    (letter) => `[${letter}${letter.toUpperCase()}]`,
  );
const ANNOUNCES = /* @__PURE__ */ new RegExp(`(?:^|[^a-zA-Z]|(?<=[a-z])(?=[A-Z]))(?:${ANNOUNCING})$`);
const LONG = /* @__PURE__ */ '[\\w.-]'.repeat(MIN_TOKEN_LENGTH);
const WORD_OR_NUMBER = `(?:(?!${/* @__PURE__ */ '[a-z]'.repeat(MIN_TOKEN_LENGTH)})[a-z]+|\\d+)`;
const SLUG = `${WORD_OR_NUMBER}(?:[-_.]${WORD_OR_NUMBER})*`;
/** A part that cannot look private. No text fits two of the choices, or a failing match would take exponential time. */
const HARMLESS = `(?:${UUID}|(?!${LONG})[\\w.-]*|(?=${LONG})(?!${UUID})(?:${SLUG}|(?!\\d{24})${OBJECT_ID}))`;
/** Most paths and keys need no closer look, and cost only one of these scans. */
const PLAIN_PATH = /* @__PURE__ */ new RegExp(`^(?:/${HARMLESS}(?:$|(?<!${ANNOUNCING})))*$`);
const SUSPECT_IN_KEY = /* @__PURE__ */ new RegExp(
  `(?:^|:)(?!${HARMLESS}(?::|$))|[:._-](?<=(?:${ANNOUNCING})s?.)`,
);
/** As in `/password/reset`, `/session/v2` and a route's `/reset/:token`. */
const WORDS_OR_PARAMETER = /^(?:[a-z]{0,15}(?:[-_.][a-z]{1,15}|[A-Z][a-z]{2,15}){0,4}|v\d|[:*[{<].*)$/;
/** What follows a name within one part of a key, as in `otp_482913`. */
const ANNOUNCED_IN_PART = /* @__PURE__ */ new RegExp(
  `((?<![a-zA-Z])(?:${ANNOUNCING})[._/-])(?![a-z._/-]{0,128}$).+`,
  's',
);
const ROUTE_PARAMETER = /[:*[{][.]{0,3}(\w+)/g;
const MAX_PLAIN_LENGTH = 2048;
const MAX_REMEMBERED_ROUTES = 1024;
const KEY_MASK = '?';

/** By hand, since one stray `%` makes `decodeURIComponent` give up on the rest. It also undoes encoding twice. */
export function decode(text: string): string {
  return text.includes('%')
    ? text.replace(/%(?:25)?([0-7][0-9a-f])/gi, (_, hex) => String.fromCharCode(Number.parseInt(hex, 16)))
    : text;
}

/** Whether a part of a URL looks private or matches `redact`, as it is written or as it is read. */
export function isPrivatePart(part: string): boolean {
  const decoded = decode(part);
  return looksPrivate(decoded) || (decoded !== part && withoutRedacted(decoded) !== decoded);
}

/** Whether `target` is a path with no query and nothing to mask. It takes one scan, and allocates nothing. */
export function isPlainPath(target: string): boolean {
  return target.length <= MAX_PLAIN_LENGTH && PLAIN_PATH.test(target) && masking.redact.length === 0;
}

export function maskPath(path: string): string {
  if (isPlainPath(path)) return path;
  const parts = withoutRedacted(path).split('/');
  return parts
    .map((part, index) => {
      const isAnnounced = ANNOUNCES.test(parts[index - 1] ?? '') && !WORDS_OR_PARAMETER.test(part);
      return isAnnounced || isPrivatePart(part) ? MASK : part;
    })
    .join('/');
}

function announcesOneOrMany(part: string): boolean {
  return ANNOUNCES.test(part) || ANNOUNCES.test(part.replace(/s$/, ''));
}

/** For a cache's key, a document's key, or the id of a job or a message. The caller bounds its length. */
export function maskKey(key: string): string {
  if (masking.redact.length > 0) return maskKeyParts(key);
  return SUSPECT_IN_KEY.test(key) ? maskSuspectKey(key) : key;
}

/** The name of a queue or of a field comes again and again. */
const maskSuspectKey = /* @__PURE__ */ remembering(64, maskKeyParts);

function maskKeyParts(key: string): string {
  const parts = withoutRedacted(key, KEY_MASK).split(':');
  const first = parts.findIndex((part) => announcesOneOrMany(part));
  return parts
    .map((part, index) => {
      // The secret may come later, as in `otp:login:482913`.
      const isAnnounced = first >= 0 && index > first && (index === first + 1 || !/^[a-z_-]*$/.test(part));
      if (isAnnounced && part !== '' && !ANNOUNCES.test(part)) return KEY_MASK;
      return withoutPrivate(part.replace(ANNOUNCED_IN_PART, `$1${KEY_MASK}`), KEY_MASK);
    })
    .join(':');
}

/** A `:code` or a `:key` is a secret in `/invite/:code`, and none in `/countries/:code`. */
function hasSecretParameter(pattern: string, route: string): boolean {
  const isAboutSecrets = route
    .split('/')
    .some((part) => announcesOneOrMany(part) || /^(?:o?auth|login)/i.test(part));
  const isSecret = isAboutSecrets ? isSecretParameter : isSecretName;
  return [...pattern.matchAll(ROUTE_PARAMETER)].some(([, name = '']) => isSecret(name));
}

const knownRoutes = /* @__PURE__ */ new Map<string, boolean>();

/** Whether a parameter of `route` is named as a secret, as in `/reset/:token`, `/reset/{token}` or `/reset/[token]`. */
export function isSecretRoute(route: string): boolean {
  let isSecret = knownRoutes.get(route);
  if (isSecret === undefined) {
    isSecret = hasSecretParameter(route, route);
    if (knownRoutes.size < MAX_REMEMBERED_ROUTES && route.length <= MAX_PLAIN_LENGTH)
      knownRoutes.set(route, isSecret);
  }
  return isSecret;
}

/** The parts of `path` that stand for such parameters. Where the two do not line up, all that the route does not spell out. */
export function secretsInPath(path: string, route: string): string[] {
  const patterns = route.replace(/\/$/, '').split('/');
  const parts = path.replace(/\/$/, '').split('/');
  const linesUp = parts.length === patterns.length && !/[*?]|\.\.\.|\{\//.test(route);
  return parts.filter(
    (part, index) =>
      part !== '' &&
      part !== MASK &&
      !patterns.includes(part) &&
      (!linesUp || hasSecretParameter(patterns[index] as string, route)),
  );
}
