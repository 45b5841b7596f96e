// One span for an operation, and none for its fields. The document may hold values, and is left out.
import {
  type Call,
  fewNames,
  insideRequest,
  type LibraryTracer,
  label,
  type SpanRule,
  withoutValues,
} from '../../../instrument.js';

interface ResultError {
  name?: unknown;
  message?: string;
  path?: unknown;
  locations?: unknown;
  originalError?: ResultError;
}

interface Execution {
  readonly document?: unknown;
  readonly operationType?: string | undefined;
  readonly operationName?: string | undefined;
}

interface Definition {
  kind: string;
  operation?: string;
  name?: { value: string };
}

export interface Request {
  document?: { definitions?: readonly Definition[] };
  operationName?: unknown;
}

/** What version 17 publishes, from the arguments of a call. Only a span that is recorded reads the getters. */
class CalledExecution implements Execution {
  constructor(private readonly request: Request) {}

  get document(): unknown {
    return this.request.document;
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

/** One about a variable has the reason after the value, and the same reason in the error that it wraps. */
function maskOwnError(error: ResultError): string {
  const masked = withoutValues(error);
  const reason = error.originalError?.message;
  return reason && masked.includes('got invalid value ?') && error.message?.endsWith(reason)
    ? `${masked.slice(0, masked.indexOf('?') + 1)}; ${withoutValues(error.originalError)}`
    : masked;
}

/** graphql's own errors quote the variable, argument or result that they complain about. */
const ownErrors = new WeakSet<object>();

const spanNames = fewNames();

/** What a hook is tracing while its function runs. A server such as Yoga may hand the same work on to graphql. */
let inHand: unknown;
const CHECKING = Symbol('parsing or validating');

export const OPERATION = insideRequest<Execution>(['graphql.operation.type', 'graphql.operation.name'], {
  kind: 'INTERNAL',
  skip: ({ document }) => document !== undefined && document === inHand,
  describe({ operationType: type, operationName }) {
    // The caller may send any name. Only one that is in its document has a type.
    const name = type && label(operationName?.slice(0, 128));
    const shown = spanNames(name);
    return {
      name: shown === undefined ? (type ?? 'GraphQL Operation') : `${type} ${shown}`,
      attributes: { 'graphql.operation.type': type, 'graphql.operation.name': name },
    };
  },
  failure(thrown, result): unknown {
    const error = (result as { errors?: readonly ResultError[] } | undefined)?.errors?.[0];
    if (error === undefined) return thrown;
    const inner = error.originalError ?? error;
    if (error.path !== undefined && inner.name !== 'GraphQLError') return inner;
    ownErrors.add(error);
    return error;
  },
  maskError: (error) => (ownErrors.has(error as object) ? maskOwnError(error as ResultError) : undefined),
});

/** Outside a trace, a document is the app's own, such as its schema. */
const REFUSED: SpanRule<Execution> = {
  ...OPERATION,
  skip: (_event, isInTrace) => !isInTrace || inHand === CHECKING,
};

/** A document that cannot be parsed or is invalid is never executed, so its span is made here. */
export function noteRefusal(tracer: LibraryTracer, errors: unknown): void {
  if (Array.isArray(errors) && errors.length > 0) tracer.start(REFUSED, {}).end(undefined, { errors });
}

function takeInHand(
  call: Call,
  work: unknown,
  edit: (result: unknown) => unknown,
  onThrow?: (error: unknown) => void,
): void {
  const before = inHand;
  inHand = work;
  call.after(
    (result) => {
      inHand = before;
      return edit(result);
    },
    (error) => {
      inHand = before;
      onThrow?.(error);
    },
  );
}

export function parse(call: Call): void {
  takeInHand(
    call,
    CHECKING,
    (document) => document,
    (error) => noteRefusal(call.tracer, [error]),
  );
}

export function validate(call: Call): void {
  takeInHand(call, CHECKING, (errors) => {
    noteRefusal(call.tracer, errors);
    return errors;
  });
}

/** The documents of subscriptions. `subscribe` executes its document for each event, which is no operation of its own. */
const subscribed = new WeakSet<object>();

/** Version 15 also takes them one by one. */
const executionIn = ({ args }: Call): Execution =>
  new CalledExecution(
    (args.length > 1 ? { document: args[1], operationName: args[5] } : (args[0] ?? {})) as Request,
  );

function trace(call: Call, execution: Execution): void {
  const operation = call.start(OPERATION, execution);
  if (!operation.isTraced) return;
  call.context = operation.context;
  takeInHand(call, execution.document, (result) => operation.endWith(result));
}

export function execute(call: Call): void {
  const execution = executionIn(call);
  if (!subscribed.has(execution.document as object) || execution.operationType !== 'subscription')
    trace(call, execution);
}

export function subscribe(call: Call): void {
  const execution = executionIn(call);
  subscribed.add(Object(execution.document));
  trace(call, execution);
}

/** Those of parsing and validating, which come before any operation, quote the document. */
export const maskError = (error: ResultError): string | undefined =>
  error.name === 'GraphQLError' && error.locations && !error.path ? maskOwnError(error) : undefined;
