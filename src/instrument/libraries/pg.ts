// pg 8. It has no channels, so its methods are wrapped.

import { loadInstalled } from '../../runtime/installed.js';
import { replaceMethod } from '../../runtime/replace-method.js';
import { safeGet } from '../../runtime/safe-get.js';
import { runInContext } from '../../scope/active.js';
import { bindHere, outsideTrace } from '../channels.js';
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
    sql:
      typeof config === 'string'
        ? config
        : (safeGet(config, 'text') ?? safeGet(safeGet(config, 'cursor'), 'text')),
    database,
    host,
    port,
  }),
  sqlStateOf,
);

/** pg calls these from the connection's context, and they call the app's listeners and callbacks. */
const CURSOR_HANDLERS = [
  'handleDataRow',
  'handlePortalSuspended',
  'handleCommandComplete',
  'handleError',
  'handleReadyForQuery',
];

/** For a cursor, a stream or a `Query` object. */
function watchCursor(cursor: Record<string, Callback>, settle: (error?: unknown) => void): void {
  for (const name of CURSOR_HANDLERS) {
    const handle = cursor[name];
    if (typeof handle !== 'function') continue;
    const watching = (...results: unknown[]): unknown => {
      if (name === 'handleError') settle(results[0]);
      if (name === 'handleReadyForQuery') settle();
      return handle.apply(cursor, results);
    };
    replaceMethod(cursor, name, bindHere(watching));
  }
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
  if (typeof safeGet(config, 'submit') === 'function') {
    watchCursor(config as Record<string, Callback>, settle);
    return query(...args);
  }
  const callback = safeGet(config, 'callback');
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

function wrapModule(toolkit: Toolkit, { Client, Pool }: PgModule): void {
  // The official wrapper may be inside ours or around it.
  const inner = Client.prototype.query;
  const isOfficial = (): boolean => isOfficiallyWrapped(inner) || isOfficiallyWrapped(Client.prototype.query);
  toolkit.wrap<Client>(Client.prototype, 'query', (client, args, query) => {
    const call: Call = { client, config: args[0] };
    const operation = isOfficial() ? undefined : Operation.start(toolkit.tracer, SPANS, call);
    if (operation === undefined) return query.apply(client, args.map(bindHere));
    const settle = (error?: unknown): void => operation.settle(error);
    try {
      return watchQuery(args, (...given) => query.apply(client, given), settle);
    } catch (error) {
      settle(error);
      throw error;
    }
  });
  // A connection outlives the request that opened it, and a pool calls back from another's.
  const connectOutsideTrace = (self: unknown, args: unknown[], connect: Callback): unknown => {
    const bound = args.map(bindHere);
    // The official instrumentation has a span for connecting, which needs its parent.
    if (isOfficial()) return connect.apply(self, bound);
    return runInContext(outsideTrace(), () => connect.apply(self, bound), undefined);
  };
  toolkit.wrap(Client.prototype, 'connect', connectOutsideTrace);
  // pg's pool is a subclass of pg-pool's, which may also be used directly.
  if (Pool) toolkit.wrap(Object.getPrototypeOf(Pool.prototype), 'connect', connectOutsideTrace);
}

export function pg(toolkit: Toolkit): void {
  const given = toolkit.options.modules?.pg;
  for (const module of given ? [given] : loadInstalled('pg')) wrapModule(toolkit, module as PgModule);
}
