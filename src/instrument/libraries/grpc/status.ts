// How a gRPC call ends, and what its span says of that.
import type { Settled, SpanRule } from '../../library.js';

export interface Status {
  code: number;
  details?: string | undefined;
}

/** By code. */
const NAMES =
  `OK CANCELLED UNKNOWN INVALID_ARGUMENT DEADLINE_EXCEEDED NOT_FOUND ALREADY_EXISTS PERMISSION_DENIED
  RESOURCE_EXHAUSTED FAILED_PRECONDITION ABORTED OUT_OF_RANGE UNIMPLEMENTED INTERNAL UNAVAILABLE DATA_LOSS
  UNAUTHENTICATED`.split(/\s+/);

export const CANCELLED: Status = { code: 1 };

/** For an operation whose result is a `Status`, or nothing when none came. */
export function endingByStatus(
  isFailure: (name: string) => boolean,
): Pick<SpanRule<Settled>, 'failureIn' | 'onEnd'> {
  const nameIn = ({ result }: Settled): string | undefined =>
    result === undefined ? undefined : (NAMES[(result as Status).code] ?? 'UNKNOWN');
  return {
    failureIn(call): unknown {
      const code = nameIn(call);
      if (code === undefined || !isFailure(code)) return undefined;
      return { code, name: code, message: (call.result as Status).details || code };
    },
    onEnd: (span, call) => void span.setAttributes({ 'rpc.status_code': nameIn(call) }),
  };
}
