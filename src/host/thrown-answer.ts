// Web frameworks let a handler throw its answer, such as a redirect. That is no failure.
import { otherTracing } from '../provider/other-tracing.js';

/** React gives each error a hash as its `digest`. A throw that steers the rendering comes with a constant there. */
const STEERING_DIGEST = /^[A-Z]+(?:_[A-Z]+)+(?:;|$)/;

interface Thrown {
  digest?: unknown;
  status?: unknown;
  /** Of a `Response`, which has none unless it was fetched. */
  url?: unknown;
  /** The options of a response that is yet to be made. */
  init?: { status?: unknown };
}

export function isRedirectOrNotFound(status: unknown): boolean {
  return typeof status === 'number' && ((status >= 300 && status < 400) || status === 404);
}

function hasShapeOfAnswer(thrown: Thrown): boolean {
  if (typeof thrown.digest === 'string') return STEERING_DIGEST.test(thrown.digest);
  // A client's error has the status of another server's answer.
  if ('stack' in thrown || thrown.url) return false;
  if ('init' in thrown) return isRedirectOrNotFound(thrown.init?.status);
  return ('location' in thrown || 'body' in thrown) && isRedirectOrNotFound(thrown.status);
}

/** Whether `thrown` is a redirect or a not-found, by its shape or by what a framework's description says. */
export function isThrownAnswer(thrown: unknown): boolean {
  if (typeof thrown !== 'object' || thrown === null) return false;
  try {
    return hasShapeOfAnswer(thrown) || [...otherTracing.answerChecks].some((check) => check(thrown));
  } catch {
    return false;
  }
}
