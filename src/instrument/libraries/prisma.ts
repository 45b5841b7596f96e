// Prisma tells a helper on a global of each step that it takes. Its statements go through a driver, which has the spans.
//
// It holds `findUnique` and the queries of transactions back for a tick, to batch them, and then runs those of all
// callers in the context of the first. So the context for statements travels apart from the active one.
import { AsyncLocalStorage } from 'node:async_hooks';
import type { Context } from '@opentelemetry/api';
import { maskMessage } from '../../masking/message.js';
import { safeGet } from '../../runtime/safe-get.js';
import { messageOf } from '../../runtime/text.js';
import type { Library, SpanRule, Tools } from '../library.js';

interface Step {
  name: string;
  attributes?: { model?: string; method?: string };
}

/** Prisma keeps it with a query, and hands that of a batch's first query back as it runs the batch. */
interface Ticket {
  batchContext?: Context;
}

const GLOBAL = 'V7_PRISMA_INSTRUMENTATION';
const RUNTIME = '@prisma/client/runtime/client.js';
const IN_TRANSACTION = Symbol('in a transaction');
/** What Prisma itself uses where nothing traces it. */
const NOT_SAMPLED = '00-10-10-00';
const SENDS_STATEMENTS = new Set([
  'db_query',
  'start_transaction',
  'commit_transaction',
  'rollback_transaction',
]);

/** Prisma first shows the call, with its source or its arguments. The first line after those that starts a sentence says why. */
function reasonOf(error: unknown): string {
  const message = messageOf(error);
  const call = /^\s{0,8}Invalid `[\w$.]{1,128}\(\)` invocation/.exec(message)?.[0];
  if (call === undefined) return maskMessage(message);
  const start = message.slice(call.length).search(/\n[A-Z][a-z]/);
  return `${call.trim()}: ${start < 0 ? '?' : maskMessage(message.slice(call.length + start + 1))}`;
}

const spans: SpanRule<Step> = {
  kind: 'INTERNAL',
  isDatabase: true,
  name: ({ attributes: { model, method } = {} }) => (model ? `${model}.${method}` : `${method}`),
  attributes: ({ attributes: { model, method } = {} }) => ({
    'prisma.model': model,
    'prisma.method': method,
  }),
  // A transaction also fails with the app's own errors.
  maskError: (error) =>
    /^(?:Prisma|DriverAdapter)/.test(String(safeGet(error, 'name'))) ? reasonOf(error) : undefined,
};

class Helper {
  private readonly forStatements = new AsyncLocalStorage<Context>();
  /** The one that was asked for last, which is just before its operation starts. */
  private ticket: Ticket = {};
  /** True from when Prisma starts to run a single query until it reads which. */
  private isQueryNext = false;

  constructor(private readonly tools: Tools) {}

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
    if (ticket?.batchContext) this.forStatements.enterWith(ticket.batchContext);
    return NOT_SAMPLED;
  }

  runInChildSpan(step: Step | string, work: () => unknown): unknown {
    const name = typeof step === 'string' ? step : step.name;
    if (name === 'operation' || name === 'transaction') return this.operate(step as Step, work);
    if (name === 'serialize') return this.tied(work());
    const context = SENDS_STATEMENTS.has(name) ? this.forStatements.getStore() : undefined;
    return context === undefined ? work() : this.tools.run(context, work);
  }

  private operate(step: Step, work: () => unknown): unknown {
    const operation = this.tools.start(spans, { ...step });
    const { parent } = operation;
    const isTransaction = step.name === 'transaction';
    const context = isTransaction ? operation.context.setValue(IN_TRANSACTION, true) : operation.context;
    // A transaction's batch has statements of several operations, and Prisma does not tell which is whose.
    if (!isTransaction) this.ticket.batchContext = parent.getValue(IN_TRANSACTION) ? parent : context;
    try {
      return operation.settleByResult(this.forStatements.run(context, () => this.tools.run(context, work)));
    } catch (error) {
      operation.settle(error);
      throw error;
    }
  }

  /** `query` is Prisma's own form of a call. Reading its action is the only sign of which query is about to run. */
  private tied(query: unknown): unknown {
    this.tools.guard(() => {
      const context = this.tools.activeContext();
      let action = safeGet(query, 'action');
      Object.defineProperty(query, 'action', {
        get: () => {
          if (this.isQueryNext) this.forStatements.enterWith(context);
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

function setUp(tools: Tools): void {
  if (GLOBAL in globalThis) return;
  const helper = new Helper(tools);
  // Without a helper here, Prisma turns to the global that has no version in its name.
  const own = {
    get helper() {
      return tools.isElsewhere() ? undefined : helper;
    },
  };
  Reflect.set(globalThis, GLOBAL, own);
  tools.onDisable(() => {
    if (safeGet(globalThis, GLOBAL) === own) Reflect.deleteProperty(globalThis, GLOBAL);
  });
}

export const prisma: Library = {
  setUp,
  // It changes nothing, and makes a bundler plugin announce the one file that every generated client loads.
  patches: [{ file: RUNTIME, method: 'getPrismaClient', isOptional: true, onCall: () => undefined }],
  fromModule: (module) =>
    'PrismaClient' in module ? { files: { [RUNTIME]: module } } : 'an object with PrismaClient()',
};
