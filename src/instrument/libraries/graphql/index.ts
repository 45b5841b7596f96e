// graphql. Version 17 has channels. Before it, its files call each other through their exports, which are wrapped.
import { type Call, defineLibrary, type LibraryTracer, type SpanRule } from '../../../instrument.js';
import {
  CalledExecution,
  type Execution,
  maskOwnError,
  OPERATION,
  type Request,
  type ResultError,
} from './operations.js';

/** Outside a trace, a document is the app's own, such as its schema. */
const REFUSED: SpanRule<Execution> = { ...OPERATION, skip: (_event, isInTrace) => !isInTrace };

/** A document that cannot be parsed or is invalid is never executed, so its span is made here. */
function noteRefusal(tracer: LibraryTracer, errors: unknown): void {
  if (Array.isArray(errors) && errors.length > 0) tracer.start(REFUSED, {}).end(undefined, { errors });
}

function parse(call: Call): void {
  call.after(
    (document) => document,
    (error) => noteRefusal(call.tracer, [error]),
  );
}

function validate(call: Call): void {
  call.after((errors) => {
    noteRefusal(call.tracer, errors);
    return errors;
  });
}

/** The documents of subscriptions. `subscribe` executes its document for each event, which is no operation of its own. */
const subscribed = new WeakSet<object>();

/** Version 15 also takes them one by one. */
const requestIn = ({ args }: Call): Request =>
  (args.length > 1 ? { document: args[1], operationName: args[5] } : (args[0] ?? {})) as Request;

function trace(call: Call, execution: Execution): void {
  const operation = call.start(OPERATION, execution);
  call.context = operation.context;
  call.after((result) => operation.endWith(result));
}

function execute(call: Call): void {
  const request = requestIn(call);
  const execution = new CalledExecution(request);
  if (!subscribed.has(request.document as object) || execution.operationType !== 'subscription')
    trace(call, execution);
}

function subscribe(call: Call): void {
  const request = requestIn(call);
  subscribed.add(Object(request.document));
  trace(call, new CalledExecution(request));
}

/** Those of parsing and validating, which come before any operation, quote the document. */
const maskError = (error: ResultError): string | undefined =>
  error.name === 'GraphQLError' && error.locations && !error.path ? maskOwnError(error) : undefined;

export default [
  defineLibrary({
    package: 'graphql',
    versions: { since: '15', before: '17' },
    files: {
      'language/parser.js': { parse },
      'validation/validate.js': { validate },
      // `executeSync` calls `execute` within its file, past the export. The first releases of 15 lack it.
      'execution/execute.js': { execute, 'executeSync?': execute },
      '{execution,subscription}/subscribe.js': { subscribe },
    },
    maskError,
  }),
  defineLibrary({
    package: 'graphql',
    versions: { since: '17' },
    channels: { 'graphql:execute': OPERATION, 'graphql:subscribe': OPERATION },
    setUp(tracer) {
      tracer.subscribe('tracing:graphql:parse:error', ({ error }: { error: unknown }) =>
        noteRefusal(tracer, [error]),
      );
      tracer.subscribe('tracing:graphql:validate:end', ({ result }: { result?: unknown }) =>
        noteRefusal(tracer, result),
      );
    },
    maskError,
  }),
];
