// Counting followed redirects. No client says that a request follows one, so it is known by what it does: soon after
// the redirect, the same caller asks for the very URL that it named.
import { monotonicNow } from '../../runtime/timers.js';

const MAX_AWAITED = 64;
const MAX_URL_LENGTH = 8192;
const MAX_WAIT_MILLIS = 10_000;

interface Redirect {
  /** The id of the caller's span. */
  caller: string | undefined;
  url: string;
  resendCount: number;
  at: number;
}

/** The oldest first. */
const awaited: Redirect[] = [];

export function isRedirect(status: number): boolean {
  return (status >= 301 && status <= 303) || status === 307 || status === 308;
}

/** `target` may be a whole URL, as it is for a proxy. */
function urlOf(origin: string, target: string, location = ''): string | undefined {
  try {
    const url = new URL(location, target.startsWith('/') ? origin + target : target);
    return url.origin + url.pathname + url.search;
  } catch {
    return undefined;
  }
}

/** `resendCount` is for the request that follows `location`, if one does. */
export function noteRedirect(
  caller: string | undefined,
  { origin, target }: { origin: string; target: string },
  location: string,
  resendCount: number,
): void {
  const url = urlOf(origin, target, location);
  if (url === undefined || url.length > MAX_URL_LENGTH) return;
  if (awaited.push({ caller, url, resendCount, at: monotonicNow() }) > MAX_AWAITED) awaited.shift();
}

export function awaitsRedirects(): boolean {
  while (awaited[0] !== undefined && monotonicNow() - awaited[0].at > MAX_WAIT_MILLIS) awaited.shift();
  return awaited.length > 0;
}

/** How many redirects have led to this request. */
export function takeResendCount(
  caller: string | undefined,
  { origin, target }: { origin: string; target: string },
): number {
  if (!awaited.some((redirect) => redirect.caller === caller)) return 0;
  const url = urlOf(origin, target);
  const at = awaited.findIndex((redirect) => redirect.caller === caller && redirect.url === url);
  return at < 0 ? 0 : (awaited.splice(at, 1)[0] as Redirect).resendCount;
}
