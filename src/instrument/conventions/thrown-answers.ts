import { isRedirectOrNotFound } from '../../host/thrown-answer.js';
import { otherTracing } from '../../provider/other-tracing.js';
import type { LibraryTracer } from '../library.js';

/**
 * For the `setUp` of a web framework whose apps answer by throwing. `statusOf` gives the status of such a value, and
 * undefined for any other. A redirect or a not-found is then no failure, on a request's span or on a helper's.
 */
export function knowThrownAnswers<Thrown>(
  tracer: LibraryTracer,
  statusOf: (thrown: Thrown) => unknown,
): void {
  const check = (thrown: object): boolean => isRedirectOrNotFound(statusOf(thrown as Thrown));
  tracer.whileOn(() => {
    otherTracing.answerChecks.add(check);
    return () => otherTracing.answerChecks.delete(check);
  });
}
