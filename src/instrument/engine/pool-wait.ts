import type { Attributes } from '@opentelemetry/api';
import { guarded } from '../../diagnostics/warn.js';
import { maskError } from '../../masking/error.js';
import type { Tracer } from '../../model/span.js';
import { WAIT_FOR_CONNECTION } from '../../model/span-names.js';
import { monotonicNow } from '../../runtime/timers.js';
import type { FieldContext } from '../../scope/context.js';
import { endAfter, markFailed } from '../../trace/failure.js';

const SHORTEST_WAIT_MILLIS = 50;

/** Returns what to call when the wait is over. The span is made only then, since most waits are too short for one. */
export function timeWait(
  library: { readonly tracer: Tracer; isElsewhere(): boolean },
  caller: FieldContext,
  attributes: () => Attributes,
): (error?: unknown) => void {
  const startTime = monotonicNow();
  return (error) => {
    const millis = monotonicNow() - startTime;
    if (!error && millis < SHORTEST_WAIT_MILLIS) return;
    guarded('Tracing a wait for a connection', () => {
      if (library.isElsewhere()) return;
      const span = library.tracer.startSpan(
        WAIT_FOR_CONNECTION,
        { startTime, attributes: attributes() },
        caller,
      );
      if (error) markFailed(span, maskError(error, span));
      endAfter(span, millis);
    });
  };
}
