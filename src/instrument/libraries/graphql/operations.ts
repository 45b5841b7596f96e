// One span for an operation, and none for its fields. The document may hold values, and is left out.
import { fewNames, insideRequest, label, withoutValues } from '../../../instrument.js';

export interface ResultError {
  name?: unknown;
  message?: string;
  path?: unknown;
  locations?: unknown;
  originalError?: ResultError;
}

export interface Execution {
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
export class CalledExecution implements Execution {
  constructor(private readonly request: Request) {}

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
export function maskOwnError(error: ResultError): string {
  const masked = withoutValues(error);
  const reason = error.originalError?.message;
  return reason && masked.includes('got invalid value ?') && error.message?.endsWith(reason)
    ? `${masked.slice(0, masked.indexOf('?') + 1)}; ${withoutValues(error.originalError)}`
    : masked;
}

/** graphql's own errors quote the variable, argument or result that they complain about. */
const ownErrors = new WeakSet<object>();

const spanNames = fewNames();

export const OPERATION = insideRequest<Execution>(['graphql.operation.type', 'graphql.operation.name'], {
  kind: 'INTERNAL',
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
