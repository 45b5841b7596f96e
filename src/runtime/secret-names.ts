// The names under which secrets are kept. It lies below `masking/`, because every provider masks members by them.

export const MASK = 'REDACTED';

/** By how it ends, since `inputTokens`, `passwordChangedAt` and `sessionCount` are harmless. */
const SECRET_NAME =
  /(?:passw(?:or)?d|pwd|passphrase|secret|token|signature|credentials?|authorization|cookies?|jwt|bearer|assertion|verifier|samlresponse|sess(?:ion)?[-_.]?id|card[-_.]?number|(?:api|app|access|private|auth|licen[cs]e|client|master|rest|secret|session|subscription|signing|encryption)[-_. ]?key|(?:pass|auth|oob|otp|mfa|2fa|pin|reset|recovery|backup|activation|confirm|confirmation|verify|verification|invite|invitation|login|access|device|security|sms|magic|one.?time|authorization)[-_. ]?codes?|(?:^|[^a-z])(?:auth|pass|pw|sid|t?otp|pin|hmac|cv[cv]|ssn))(?:[-_.]?(?:hash|digest|confirm|confirmation|value|\d))?$/i;
const SECRET_HUMP = /[a-z](?:Auth|Pass|Pin|Otp)$/;
/** These anywhere in a name, and the short ones as words of their own, since `keyword` and `author` are harmless. */
const SUSPECT_NAME =
  /passw|secret|token|signature|credential|authoriz|session|jwt|(?:^|[^a-z])(?:keys?|sig|auth|pass|pw|sid|otp|pin|ticket|hmac|confirmation)(?:[^a-z]|$)|(?:^|\[)code\]?$/i;
const SUSPECT_HUMP = /[a-z](?:Key|Sig|Auth|Pass)(?:[^a-z]|$)/;

/** Whether a member or a field of this name holds a secret, such as `password` or `apiKey`. */
export function isSecretName(name: string): boolean {
  return SECRET_NAME.test(name) || SECRET_HUMP.test(name);
}

/** The same for a URL's parameter, where `code`, `key` and `session` are secrets too. */
export function isSecretParameter(name: string): boolean {
  return SUSPECT_NAME.test(name) || SUSPECT_HUMP.test(name) || isSecretName(name.replace(/\]$/, ''));
}
