// One span for an operation, and none for its fields. The document may hold values, and is left out.
// Version 17 has channels. Before it, graphql's files call each other through their exports, which are wrapped.
import { maskMessage, withoutValues } from '../../masking/message.js';
import { safeGet } from '../../runtime/safe-get.js';
import { messageOf, ownText } from '../../runtime/text.js';
import { type Library, type MethodSource, operations, type SpanRule } from '../library.js';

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
  return operationType && operationName ? ownText(operationName, 128) : undefined;
}

function isFromApp(error: ResultError): boolean {
  return error.path !== undefined && safeGet(error.originalError ?? error, 'name') !== 'GraphQLError';
}

/** One about a variable has the reason after the value, and the same reason in the error that it wraps. */
function maskOwnError(error: unknown): string {
  const masked = withoutValues(error);
  const inner = safeGet(error, 'originalError');
  const reason = inner ? messageOf(inner) : '';
  return reason && masked.includes('got invalid value ?') && messageOf(error).endsWith(reason)
    ? `${masked.slice(0, masked.indexOf('?') + 1)}; ${maskMessage(reason)}`
    : masked;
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
  maskError: (error, { result }) =>
    error === result?.errors?.[0] && !isFromApp(error as ResultError) ? maskOwnError(error) : undefined,
};

interface Definition {
  kind: string;
  operation?: string;
  name?: { value: string };
}

interface Request {
  document?: { definitions?: readonly Definition[] };
  operationName?: unknown;
}

/** What version 17 publishes, from the arguments of a call. Only a span that is recorded reads the getters. */
class CalledExecution implements Execution {
  readonly request: Request;

  constructor(args: unknown[]) {
    // Version 15 also takes them one by one.
    this.request = (
      args.length > 1 ? { document: args[1], operationName: args[5] } : (args[0] ?? {})
    ) as Request;
  }

  get operationType(): string | undefined {
    return this.definition()?.operation;
  }

  get operationName(): string | undefined {
    return this.definition()?.name?.value;
  }

  private definition(): Definition | undefined {
    const { document, operationName } = this.request;
    const all = document?.definitions?.filter(({ kind }) => kind === 'OperationDefinition') ?? [];
    if (operationName == null) return all.length === 1 ? all[0] : undefined;
    return all.find(({ name }) => name?.value === operationName);
  }
}

/** The documents of subscriptions. `subscribe` executes its document for each event, which is no operation of its own. */
const subscribed = new WeakSet<object>();

function executionOf(_exports: unknown, args: unknown[]): Execution | undefined {
  const event = new CalledExecution(args);
  return subscribed.has(event.request.document as object) && event.operationType === 'subscription'
    ? undefined
    : event;
}

function subscriptionOf(_exports: unknown, args: unknown[]): Execution {
  const event = new CalledExecution(args);
  const { document } = event.request;
  if (typeof document === 'object' && document !== null) subscribed.add(document);
  return event;
}

const EXECUTE: MethodSource<Execution> = {
  file: 'graphql/execution/execute.js',
  method: 'execute',
  before: '17',
  event: executionOf,
  // A function as the last argument is a resolver, and no callback.
  watch: (operation) => ({ returned: (result) => operation.settleByResult(result) }),
  isActive: true,
};

export const graphql: Library = {
  // Those of parsing and validating, which come before any operation, quote the document.
  maskError: (error) =>
    safeGet(error, 'name') === 'GraphQLError' && safeGet(error, 'locations') && !safeGet(error, 'path')
      ? maskOwnError(error)
      : undefined,
  operations: [
    operations(
      SPANS,
      EXECUTE,
      // It calls `execute` within its file, past the export. The first releases of 15 lack it.
      { ...EXECUTE, method: 'executeSync', isOptional: true },
      {
        ...EXECUTE,
        file: ['graphql/execution/subscribe.js', 'graphql/subscription/subscribe.js'],
        method: 'subscribe',
        event: subscriptionOf,
      },
      { channel: 'graphql:execute', since: '17' },
      { channel: 'graphql:subscribe', since: '17' },
    ),
  ],
};
