// Prisma tells a helper on a global of each step that it takes. Its statements go through a driver, which has the spans.
//
// It holds `findUnique` and the queries of transactions back for a tick, to batch them, and then runs those of all
// callers in the context of the first. So the context for statements travels apart from the active one.
import { AsyncLocalStorage } from 'node:async_hooks';
import { type Context, createContextKey } from '@opentelemetry/api';
import {
  activeContext,
  defineLibrary,
  type LibraryTracer,
  runIn,
  type SpanRule,
  withoutValues,
} from '../../instrument.js';

interface Step {
  name: string;
  attributes?: { model?: string; method?: string };
}

/** Prisma keeps it with a query, and hands that of a batch's first query back as it runs the batch. */
interface Ticket {
  batchContext?: Context;
}

/** Where statements go. */
interface Place {
  context: Context;
  /** In a batch outside a transaction, which may serve several requests: the context of the query that runs now. */
  ofQuery?: Context | undefined;
}

const GLOBAL = 'V7_PRISMA_INSTRUMENTATION';
const RUNTIME = 'runtime/client.js';
const IN_TRANSACTION = createContextKey('tracehost.prisma.transaction');
/** What Prisma itself uses where nothing traces it. */
const NOT_SAMPLED = '00-10-10-00';
const SENDS_STATEMENTS = new Set([
  'db_query',
  'start_transaction',
  'commit_transaction',
  'rollback_transaction',
]);

/** Prisma first shows the call, with its source or its arguments. The first line after those that starts a sentence says why. */
function reasonOf({ message }: Error): string {
  const call = /^\s{0,8}Invalid `[\w$.]{1,128}\(\)` invocation/.exec(message)?.[0];
  if (call === undefined) return withoutValues(message);
  const start = message.slice(call.length).search(/\n[A-Z][a-z]/);
  return `${call.trim()}: ${start < 0 ? '?' : withoutValues(message.slice(call.length + start + 1))}`;
}

const OPERATION: SpanRule<Step> = {
  kind: 'INTERNAL',
  isDatabase: true,
  describe: ({ attributes: { model, method } = {} }) => ({
    name: model ? `${model}.${method}` : `${method}`,
    attributes: { 'prisma.model': model, 'prisma.method': method },
  }),
  // A transaction also fails with the app's own errors.
  maskError: (error) =>
    /^(?:Prisma|DriverAdapter)/.test(String((error as Error).name)) ? reasonOf(error as Error) : undefined,
};

class Helper {
  private readonly forStatements = new AsyncLocalStorage<Place>();
  /** The one that was asked for last, which is just before its operation starts. */
  private ticket: Ticket = {};
  /** True from when Prisma starts to run a single query until it reads which. */
  private isQueryNext = false;

  constructor(private readonly tracer: LibraryTracer) {}

  isEnabled(): boolean {
    return true;
  }

  dispatchEngineSpans(_spans: unknown, logs?: unknown[], emitLog?: (log: unknown) => void): void {
    if (typeof emitLog === 'function') for (const log of logs ?? []) emitLog(log);
  }

  getActiveContext(): Ticket {
    this.ticket = {};
    return this.ticket;
  }

  getTraceParent(ticket?: Ticket): string {
    this.isQueryNext = ticket === undefined;
    const context = ticket?.batchContext;
    if (context)
      this.forStatements.enterWith({
        context,
        ofQuery: context.getValue(IN_TRANSACTION) ? undefined : context,
      });
    return NOT_SAMPLED;
  }

  runInChildSpan(step: Step | string, work: () => unknown): unknown {
    const name = typeof step === 'string' ? step : step.name;
    if (name === 'operation' || name === 'transaction') return this.operate(step as Step, work);
    if (name === 'serialize') return this.tied(work());
    const place = SENDS_STATEMENTS.has(name) ? this.forStatements.getStore() : undefined;
    if (place === undefined) return work();
    const { context, ofQuery = context } = place;
    if (name === 'db_query') return runIn(ofQuery, work);
    // A batch's BEGIN and COMMIT belong to none of its queries.
    return this.forStatements.run({ context }, () => runIn(context, work));
  }

  private operate(step: Step, work: () => unknown): unknown {
    const operation = this.tracer.start(OPERATION, step);
    const { caller } = operation;
    const isTransaction = step.name === 'transaction';
    const context = isTransaction ? operation.context.setValue(IN_TRANSACTION, true) : operation.context;
    // A transaction's batch lies under the transaction, by which findings tell it from a loop.
    if (!isTransaction) this.ticket.batchContext = caller.getValue(IN_TRANSACTION) ? caller : context;
    try {
      return operation.endWith(this.forStatements.run({ context }, () => runIn(context, work)));
    } catch (error) {
      operation.end(error);
      throw error;
    }
  }

  /** `query` is Prisma's own form of a call. Reading its action is the only sign of which query is about to run. */
  private tied(query: unknown): unknown {
    this.tracer.guard(() => {
      const context = activeContext();
      let action = (query as { action?: unknown }).action;
      Object.defineProperty(query, 'action', {
        get: () => {
          const place = this.forStatements.getStore();
          if (this.isQueryNext) this.forStatements.enterWith({ context });
          else if (place?.ofQuery) place.ofQuery = context;
          this.isQueryNext = false;
          return action;
        },
        set: (value) => {
          action = value;
        },
      });
    });
    return query;
  }
}

const globals = globalThis as unknown as Record<string, { helper?: unknown } | undefined>;

function setUp(tracer: LibraryTracer): void {
  const helper = new Helper(tracer);
  // Without a helper here, Prisma turns to the global that has no version in its name.
  const own = {
    get helper() {
      return tracer.isElsewhere() ? undefined : helper;
    },
  };
  tracer.whileOn(() => {
    globals[GLOBAL] ??= own;
    return () => void (globals[GLOBAL] === own && delete globals[GLOBAL]);
  });
}

export default [
  defineLibrary({
    package: '@prisma/client',
    versions: { since: '7' },
    // Every generated client loads it, and so shows itself in a bundle.
    files: { [RUNTIME]: {} },
    setUp,
    // Each of its versions sets this global, and we never do.
    otherTracer: () => (globals.PRISMA_INSTRUMENTATION?.helper ? '@prisma/instrumentation' : undefined),
    fromModule: (module: object) => ('PrismaClient' in module ? { [RUNTIME]: module } : undefined),
  }),
];
