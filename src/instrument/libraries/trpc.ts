// tRPC. Every procedure is built on the `procedure` that `initTRPC.create()` gives, so that gets one middleware.
import {
  type Call,
  defineLibrary,
  insideRequest,
  type LibraryTracer,
  label,
  rpcAttributes,
  runIn,
} from '../../instrument.js';

interface TrpcError {
  name?: unknown;
  code?: string;
  cause?: unknown;
}

interface Procedure {
  path: string;
  type: string;
  /** One function for each call, since version 11. */
  getRawInput?: object;
  next(): Promise<unknown>;
}

interface Builder {
  use(middleware: (procedure: Procedure) => Promise<unknown>): Builder;
}

/** Any other code is answered with a 4xx, and its message may quote the caller's input. */
const SERVER_FAULTS: unknown[] =
  'INTERNAL_SERVER_ERROR NOT_IMPLEMENTED BAD_GATEWAY SERVICE_UNAVAILABLE GATEWAY_TIMEOUT'.split(' ');

const PROCEDURE = insideRequest<Procedure>(['rpc.system.name', 'rpc.method'], {
  kind: 'INTERNAL',
  describe: ({ path, type }) => ({ name: `${type} ${label(path)}`, attributes: rpcAttributes('trpc', path) }),
  failure(thrown, result): unknown {
    const error = (result as { error?: TrpcError } | undefined)?.error;
    // tRPC wraps what the app throws.
    return error?.code === 'INTERNAL_SERVER_ERROR' ? (error.cause ?? error) : (error ?? thrown);
  },
  maskError(error): string | undefined {
    const { name, code } = error as TrpcError;
    return name === 'TRPCError' && !SERVER_FAULTS.includes(code) ? code : undefined;
  },
});

/** A procedure that is joined from two by `concat()` has the middleware twice. */
const traced = new WeakSet<object>();

function traceProcedure(tracer: LibraryTracer, procedure: Procedure): Promise<unknown> {
  const key = procedure.getRawInput ?? procedure;
  if (!tracer.isOn || traced.has(key)) return procedure.next();
  traced.add(key);
  const operation = tracer.start(PROCEDURE, procedure);
  return operation.endWith(runIn(operation.context, () => procedure.next()));
}

function create(call: Call): void {
  call.after((result) => {
    const root = result as { procedure: Builder };
    root.procedure = root.procedure.use((procedure) => traceProcedure(call.tracer, procedure));
    return root;
  });
}

export default [
  defineLibrary({
    package: '@trpc/server',
    versions: { since: '10' },
    // The names of its other files are hashed.
    files: { 'dist/index.{js,cjs,mjs}': { 'initTRPC.constructor.prototype.create': create } },
  }),
];
