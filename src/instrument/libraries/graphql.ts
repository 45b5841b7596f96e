// graphql 17 and newer. One span for an operation, and none for its fields. The document may hold values, and is left out.

import { safeGet } from '../../runtime/safe-get.js';
import { truncate } from '../../runtime/text.js';
import { type Library, operations, type SpanRule } from '../library.js';

interface ResultError {
  path?: unknown;
  originalError?: unknown;
}

interface Execution {
  operationType: string | undefined;
  operationName: string | undefined;
  result?: { errors?: readonly ResultError[] };
}

/** The caller may send any name. Only one that is in its document has a type. */
function nameOf({ operationType, operationName }: Execution): string | undefined {
  return operationType && operationName ? truncate(operationName, 128) : undefined;
}

function isFromApp(error: ResultError): boolean {
  return error.path !== undefined && safeGet(error.originalError ?? error, 'name') !== 'GraphQLError';
}

const SPANS: SpanRule<Execution> = {
  kind: 'INTERNAL',
  name: (event) => [event.operationType ?? 'GraphQL Operation', nameOf(event)].filter(Boolean).join(' '),
  attributes: (event) => ({
    'graphql.operation.type': event.operationType,
    'graphql.operation.name': nameOf(event),
  }),
  failureIn({ result }): unknown {
    const [error] = result?.errors ?? [];
    return error !== undefined && isFromApp(error) ? (error.originalError ?? error) : error;
  },
  // graphql's own errors quote the variable, argument or result that they complain about.
  quotesValues: (error, { result }) => error === result?.errors?.[0] && !isFromApp(error as ResultError),
};

export const graphql: Library = {
  operations: [
    operations(
      SPANS,
      { channel: 'graphql:execute', since: '17' },
      { channel: 'graphql:subscribe', since: '17' },
    ),
  ],
};
