// The values of the headers that are recorded. Names are in lower case.
import { MASK } from '../runtime/secret-names.js';
import { withoutAddressesAndJwts, withoutPrivate } from './private.js';
import { withoutRedacted } from './settings.js';
import { maskUrlsIn, withoutCredentials } from './text.js';
import { maskUrl } from './url.js';

/** By how a name ends, since `www-authenticate`, `idempotency-key` and `x-ratelimit-remaining-tokens` are harmless. */
const CREDENTIAL =
  /(?:auth|authorization|authentication|cookie|token|secret|passw(?:or)?d|credentials?|signature|hmac|jwt|assertion|csrf|xsrf|oidc-data|session(?:[-_]?id)?|(?:^x|api|app|application|access|auth|secret|session|private|licen[cs]e|master|admin|client|customer|encryption|subscription|functions)[-_]?key)(?:[-_]?(?:v|sha)?\d+)?$/;
const HOLDS_URL = /(?:referr?er|location|ur[il])$/;
/** Their values are as random as tokens, and are asked for to find a request by. */
const HOLDS_ID = /(?:[-_]id|requestid|[-_]ray|etag|-match|idempotency-key|trace(?:parent|state|-context))$/;

export function isSecretHeader(name: string): boolean {
  return CREDENTIAL.test(name);
}

export function maskHeader(name: string, value: string): string {
  if (HOLDS_URL.test(name)) return maskUrl('', value);
  const text = withoutCredentials(maskUrlsIn(withoutRedacted(value)));
  return HOLDS_ID.test(name) ? withoutAddressesAndJwts(text, MASK) : withoutPrivate(text, MASK);
}
