// What a reply means for the spans that were sent.

import { builtin } from '../../../runtime/builtin.js';
import { GRPC_HINT } from './hints.js';
import { isHtmlPage, readErrorMessage, readPartialSuccess } from './response-body.js';
import type { HttpResponse, Reply } from './transport.js';

export type Verdict = { reason: string } & (
  | { kind: 'accepted'; rejected: number }
  | {
      kind: 'retry';
      afterMillis: number /** HTTP's, or the nearest to it. Absent when there was no answer. */;
      status?: number;
    }
  | { kind: 'tooLarge' | 'refused' }
);

const RETRYABLE_STATUSES = [429, 502, 503, 504];
/** The Collector says this with 400, and passes on the same complaint from a gRPC server behind it. */
export const TOO_LARGE =
  /\b(?:body|entity|message|payload|request)(?: size)?(?: is)? too (?:large|big)|message (?:after decompression )?larger than max/i;
// A mistaken header must not switch tracing off for good.
const MAX_RETRY_AFTER_MILLIS = 15 * 60_000;

export function headerOf({ headers }: HttpResponse, name: string): string {
  return String(headers[name] ?? '').trim();
}

/** The pause to keep when the collector asks for `millis`. */
export function limitPause(millis: number): number {
  return millis > 0 ? Math.min(millis, MAX_RETRY_AFTER_MILLIS) : 0;
}

function retryAfterMillis(header: string): number {
  return limitPause(/^\d+(\.\d+)?$/.test(header) ? Number(header) * 1000 : Date.parse(header) - Date.now());
}

/** Undefined when it is longer than `maxBytes`, and empty when it is corrupt. */
export function gunzip(body: Uint8Array, maxBytes: number): Uint8Array | undefined {
  try {
    return builtin('node:zlib').gunzipSync(body, {
      maxOutputLength: Math.min(Math.floor(maxBytes), 2 ** 31),
    });
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'ERR_BUFFER_TOO_LARGE' ? undefined : new Uint8Array();
  }
}

function bodyOf(response: HttpResponse, maxBytes: number): Uint8Array | undefined {
  const { body } = response;
  return body?.length && headerOf(response, 'content-encoding').toLowerCase() === 'gzip'
    ? gunzip(body, maxBytes)
    : body;
}

/** The reason may hold secrets that the collector echoed. */
export function judge(reply: Reply, maxResponseBytes: number): Verdict {
  if ('failure' in reply)
    return {
      kind: 'retry',
      afterMillis: 0,
      reason: reply.isHttp2 ? `the port speaks HTTP/2; ${GRPC_HINT}` : reply.failure,
    };
  const { status } = reply;
  const body = bodyOf(reply, maxResponseBytes);
  if (body === undefined)
    return { kind: 'refused', reason: `HTTP ${status}, with a response over ${maxResponseBytes} bytes` };
  const contentType = headerOf(reply, 'content-type').toLowerCase();
  if (status >= 200 && status < 300) {
    if (isHtmlPage(body, contentType))
      return {
        kind: 'refused',
        reason: `HTTP ${status} with an HTML page, such as a sign-in page, and no OTLP reply`,
      };
    const { rejected, message } = readPartialSuccess(body, contentType);
    return { kind: 'accepted', rejected, reason: message };
  }
  const isRedirect = status >= 300 && status < 400;
  const message = isRedirect
    ? 'redirects are not followed; set the final URL'
    : readErrorMessage(body, contentType);
  const reason = `HTTP ${status}${message && `: ${message}`}`;
  if (RETRYABLE_STATUSES.includes(status))
    return { kind: 'retry', afterMillis: retryAfterMillis(headerOf(reply, 'retry-after')), reason, status };
  return { kind: status === 413 || TOO_LARGE.test(message) ? 'tooLarge' : 'refused', reason };
}
