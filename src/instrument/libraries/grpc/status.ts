// How a gRPC call ends, and what its span says of that.
import type { Peer, SpanRule } from '../../../instrument.js';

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

/** For an operation whose result is a `Status`, or nothing when none came. `peerOf` gives the other end of its socket. */
export function endingByStatus<Event>(
  isFailure: (name: string) => boolean,
  peerOf: (event: Event) => Peer | undefined,
): Pick<SpanRule<Event>, 'failure' | 'onEnd'> {
  const nameOf = (result: unknown): string | undefined =>
    result === undefined ? undefined : (NAMES[(result as Status).code] ?? 'UNKNOWN');
  return {
    failure(error, result): unknown {
      const code = nameOf(result);
      if (code === undefined || !isFailure(code)) return error;
      return { code, name: code, message: (result as Status).details || code };
    },
    onEnd(span, event, _error, result): void {
      const peer = peerOf(event);
      span.setAttributes({
        'rpc.status_code': nameOf(result),
        'network.peer.address': peer?.host,
        'network.peer.port': peer?.port,
      });
    },
  };
}
