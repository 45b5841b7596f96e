// What the status of a call means for the spans that were sent.

import { percentDecode } from '../../../runtime/text.js';
import { readFields, readPartialSuccess } from '../transport/response-body.js';
import type { HttpResponse, Reply } from '../transport/transport.js';
import { headerOf, judge, limitPause, TOO_LARGE, type Verdict } from '../transport/verdict.js';
import { unframe } from './frame.js';

/** By number. */
const CODES = [
  'OK',
  'CANCELLED',
  'UNKNOWN',
  'INVALID_ARGUMENT',
  'DEADLINE_EXCEEDED',
  'NOT_FOUND',
  'ALREADY_EXISTS',
  'PERMISSION_DENIED',
  'RESOURCE_EXHAUSTED',
  'FAILED_PRECONDITION',
  'ABORTED',
  'OUT_OF_RANGE',
  'UNIMPLEMENTED',
  'INTERNAL',
  'UNAVAILABLE',
  'DATA_LOSS',
  'UNAUTHENTICATED',
];
/** The specification adds `RESOURCE_EXHAUSTED`, but only with a `RetryInfo`. */
const RETRYABLE = ['CANCELLED', 'DEADLINE_EXCEEDED', 'ABORTED', 'OUT_OF_RANGE', 'UNAVAILABLE', 'DATA_LOSS'];
/** No code means "too large", so the servers of Java, .NET and Rust are known by their words, as Go's is. */
const OVER_LIMIT = /message exceeds (?:the )?maximum|message length too large/i;
const NO_BYTES = new Uint8Array();

const bytesOf = (field: unknown): Uint8Array => (field instanceof Uint8Array ? field : NO_BYTES);
const numberOf = (field: unknown): number => (Number.isSafeInteger(field) ? (field as number) : 0);

/** The status code's name. Undefined when the response has none. */
export function codeOf(response: HttpResponse): string | undefined {
  const code = headerOf(response, 'grpc-status');
  return code === '' ? undefined : (CODES.find((_name, index) => String(index) === code) ?? 'UNKNOWN');
}

/** From the `RetryInfo` among the details of a `google.rpc.Status`. Undefined when there is none. */
function retryDelayMillis(response: HttpResponse): number | undefined {
  const status = Buffer.from(headerOf(response, 'grpc-status-details-bin'), 'base64');
  for (const [field, value] of readFields(status)) {
    const detail = new Map(field === 3 ? readFields(bytesOf(value)) : []);
    const type = Buffer.from(bytesOf(detail.get(1))).toString();
    if (!type.endsWith('/google.rpc.RetryInfo')) continue;
    const retryInfo = new Map(readFields(bytesOf(detail.get(2))));
    const delay = new Map(readFields(bytesOf(retryInfo.get(1))));
    return limitPause(numberOf(delay.get(1)) * 1000 + numberOf(delay.get(2)) / 1e6);
  }
  return undefined;
}

/** The reason may hold secrets that the collector echoed. */
export function judgeCall(reply: Reply, maxResponseBytes: number): Verdict {
  // Without status 200 it comes from a proxy or a load balancer, and means what it does over HTTP.
  if ('failure' in reply || (reply.status !== 200 && codeOf(reply) === undefined))
    return judge(reply, maxResponseBytes);
  const body = reply.body && unframe(reply.body, maxResponseBytes);
  if (body === undefined) return { kind: 'refused', reason: `a response over ${maxResponseBytes} bytes` };
  const code = codeOf(reply);
  if (code === undefined) return { kind: 'refused', reason: 'HTTP 200 without a gRPC status' };
  if (code === 'OK') {
    const { rejected, message } = readPartialSuccess(body, 'protobuf');
    return { kind: 'accepted', rejected, reason: message };
  }
  const message = percentDecode(headerOf(reply, 'grpc-message'));
  const reason = `gRPC ${code}${message && `: ${message}`}`;
  if (TOO_LARGE.test(message) || OVER_LIMIT.test(message)) return { kind: 'tooLarge', reason };
  const afterMillis = retryDelayMillis(reply);
  if (RETRYABLE.includes(code)) return { kind: 'retry', afterMillis: afterMillis ?? 0, reason, status: 503 };
  return code === 'RESOURCE_EXHAUSTED' && afterMillis !== undefined
    ? { kind: 'retry', afterMillis, reason, status: 429 }
    : { kind: 'refused', reason };
}
