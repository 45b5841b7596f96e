// graphql 17 and newer. One span for an operation, and none for its fields. The document may hold values, and is left out.

import { maskError } from '../../masking/error.js';
import { safeGet } from '../../runtime/safe-get.js';
import { truncate } from '../../runtime/text.js';
import { markFailed } from '../../trace/failure.js';
import type { ChannelSpanOptions } from '../operation.js';
import type { Toolkit } from '../toolkit.js';

interface Execution {
  operationType: string | undefined;
  operationName: string | undefined;
  result?: { errors?: readonly { originalError?: unknown }[] };
}

/** The caller may send any name. Only one that is in its document has a type. */
function nameOf({ operationType, operationName }: Execution): string | undefined {
  return operationType && operationName ? truncate(operationName, 128) : undefined;
}

const SPANS: ChannelSpanOptions<Execution> = {
  name: (event) => [event.operationType ?? 'GraphQL Operation', nameOf(event)].filter(Boolean).join(' '),
  attributes: (event) => ({
    'graphql.operation.type': event.operationType,
    'graphql.operation.name': nameOf(event),
  }),
  onEnd(span, { result }): void {
    const [error] = result?.errors ?? [];
    if (error === undefined) return;
    const cause = error.originalError ?? error;
    // graphql's own errors quote the variable, argument or result that they complain about.
    const isFromApp = safeGet(error, 'path') !== undefined && safeGet(cause, 'name') !== 'GraphQLError';
    markFailed(span, isFromApp ? cause : maskError(error));
  },
};

export function graphql(toolkit: Toolkit): void {
  toolkit.traceChannel('graphql:execute', SPANS);
  toolkit.traceChannel('graphql:subscribe', SPANS);
}
