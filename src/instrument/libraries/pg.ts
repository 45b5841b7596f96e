// pg 8. It has no channels, so its methods are wrapped.

import { loadInstalled } from '../../runtime/installed.js';
import { replaceMethod } from '../../runtime/replace-method.js';
import { peek } from '../../runtime/text.js';
import { activeContext, runInContext } from '../../scope/active.js';
import { slim } from '../../scope/context.js';
import { outsideTrace } from '../channels.js';
import { Operation } from '../operation.js';
import { isOfficiallyWrapped, type Toolkit } from '../toolkit.js';
import { sqlSpans, sqlStateOf } from './sql-spans.js';

type Callback = (...args: unknown[]) => unknown;
type Call = { client: Client; config: unknown; error?: unknown };

interface Client {
  database?: string;
  host?: string;
  port?: number;
}

interface PgModule {
  Client: { prototype: { query: Callback } };
  Pool?: { prototype: object };
}

const SPANS = /* @__PURE__ */ sqlSpans<Call>(
  'postgresql',
  ({ client: { database, host, port }, config }) => ({
    // A query stream keeps its text in its cursor.
    sql: typeof config === 'string' ? config : (peek(config, 'text') ?? peek(peek(config, 'cursor'), 'text')),
    database,
    host,
    port,
  }),
  sqlStateOf,
);

/** As `bind`, less the cost of copying the function's name. */
function bindHere(callback: Callback): Callback {
  const context = slim(activeContext());
  return function (this: unknown, ...args) {
    return runInContext(context, () => callback.apply(this, args), undefined);
  };
}

/** Runs `query` with `settle(error)` arranged, in whichever of its three ways the caller waits for the result. */
function watchQuery(args: unknown[], query: Callback, settle: (error?: unknown) => void): unknown {
  const [config] = args;
  const settling = (callback: Callback): Callback =>
    bindHere(function (this: unknown, ...results: unknown[]) {
      settle(results[0]);
      return callback.apply(this, results);
    });
  const at = args.findLastIndex((argument) => typeof argument === 'function');
  if (at > 0) args[at] = settling(args[at] as Callback);
  if (typeof peek(config, 'submit') === 'function') {
    // A cursor or stream. pg tells it how the query ended through these two.
    const cursor = config as Record<string, Callback>;
    for (const name of ['handleError', 'handleReadyForQuery']) {
      const handle = cursor[name] as Callback;
      replaceMethod(
        cursor,
        name,
        bindHere((...results: unknown[]) => {
          settle(name === 'handleError' ? results[0] : undefined);
          return handle.apply(cursor, results);
        }),
      );
    }
    return query(...args);
  }
  const callback = peek(config, 'callback');
  if (at <= 0 && typeof callback === 'function')
    args[0] = Object.create(config as object, {
      callback: { value: settling(callback as Callback), writable: true },
    });
  // A derived promise, so that a rejection which the app leaves unhandled stays so.
  return (query(...args) as Promise<unknown> | undefined)?.then(
    (result) => {
      settle();
      return result;
    },
    (error) => {
      settle(error);
      throw error;
    },
  );
}

function bindCallbacks(args: unknown[]): unknown[] {
  return args.map((argument) => (typeof argument === 'function' ? bindHere(argument as Callback) : argument));
}

/** A connection outlives the request that opened it, and a pool calls back from another's. */
function connectOutsideTrace(self: unknown, args: unknown[], connect: Callback): unknown {
  const bound = bindCallbacks(args);
  return runInContext(outsideTrace(), () => connect.apply(self, bound), undefined);
}

function wrapModule(toolkit: Toolkit, { Client, Pool }: PgModule): void {
  toolkit.wrap<Client>(Client.prototype, 'query', (client, args, query) => {
    const isOfficial = isOfficiallyWrapped(query) || isOfficiallyWrapped(Client.prototype.query);
    const call: Call = { client, config: args[0] };
    const operation = isOfficial ? undefined : Operation.start(toolkit.tracer, SPANS, call);
    if (operation === undefined) return query.apply(client, bindCallbacks(args));
    const settle = (error?: unknown): void => {
      call.error = error;
      if (error) operation.fail(error);
      operation.end();
    };
    try {
      return watchQuery(args, (...given) => query.apply(client, given), settle);
    } catch (error) {
      settle(error);
      throw error;
    }
  });
  toolkit.wrap(Client.prototype, 'connect', connectOutsideTrace);
  // pg's pool is a subclass of pg-pool's, which may also be used directly.
  if (Pool) toolkit.wrap(Object.getPrototypeOf(Pool.prototype), 'connect', connectOutsideTrace);
}

export function pg(toolkit: Toolkit): void {
  const given = toolkit.options.modules?.pg;
  for (const module of given ? [given] : loadInstalled('pg')) wrapModule(toolkit, module as PgModule);
}
