// BullMQ's own work on its database makes no spans. The app's code that it calls is traced as usual.
import { type Context, createContextKey, ROOT_CONTEXT } from '@opentelemetry/api';
import { attached, type Call, type Operation, runIn, untraced } from '../../../instrument.js';
import { addressOf, type Connected, type Connection, connectionOf, hasOwnTelemetry } from './connections.js';

class OwnWork {
  constructor(
    /** Where the app's code runs, if this work calls any. */
    readonly appContext: Context,
    /** The operation that adds jobs, if this work is that. */
    readonly sending: Operation<{ owner: Connected }> | undefined,
  ) {}
}

const OWN_WORK = createContextKey('tracehost.bullmq.own-work');

/** For each job that was processed, the context of its latest attempt. */
export const attempts = attached<object, Context>();

const newConnections = new WeakSet<Connection>();

export const contextFor = (appContext: Context, sending?: OwnWork['sending']): Context =>
  untraced().setValue(OWN_WORK, new OwnWork(appContext, sending));
export const ownWorkOf = ({ caller }: Call): OwnWork | undefined =>
  caller.getValue(OWN_WORK) as OwnWork | undefined;
export const appContextOf = (call: Call): Context => ownWorkOf(call)?.appContext ?? call.caller;

/** For single steps and not for whole loops, which would keep the app's code untraced after `disable()`. */
export function asOwnWork(call: Call<Connected>): void {
  call.context = contextFor(hasOwnTelemetry(call.self) ? appContextOf(call) : ROOT_CONTEXT);
}

/** For a loop or a connection, which outlives the request that starts it. */
export function outsideTraces(call: Call): void {
  call.context = ROOT_CONTEXT;
}

/** Listeners for the outcome of a job continue that job's trace. */
export function emitToApp(call: Call): void {
  const [event, job] = call.args;
  const work = ownWorkOf(call);
  const isOutcome = event === 'completed' || event === 'failed';
  call.context = work && ((isOutcome ? attempts.get(job as object) : undefined) ?? work.appContext);
}

/** The spans of the `telemetry` option are the app's choice, and stay. */
export function traceForApp(call: Call<Connected>): void {
  if (hasOwnTelemetry(call.self)) call.context = appContextOf(call);
}

export function openConnection(call: Call<Connection>): void {
  newConnections.add(call.self);
  outsideTraces(call);
}

/** The first use of a pool checks the database's schema. */
export function openPool(call: Call<Connection>): void {
  const { self: connection } = call;
  newConnections.add(connection);
  asOwnWork(call as Call<object>);
  call.after((result) => {
    if (connection.pool) addressOf(connection.pool);
    return result;
  });
}

/**
 * A queue's constructor is the first to wait for the new connection, and writes the queue's settings in a callback
 * that it passes to `then` at once. It gets a proxy, since the promise may be shared, and a `then` on any promise
 * itself makes V8 run every `await` of the process more slowly.
 */
export function hideFirstWrite(call: Call<Connected>): void {
  call.after((result) => {
    if (!newConnections.delete(connectionOf(call.self) as Connection)) return result;
    return new Proxy(result as Promise<unknown>, {
      get(ready, key): unknown {
        const member = Reflect.get(ready, key);
        if (typeof member !== 'function' || key === 'constructor') return member;
        return (...callbacks: []) => runIn(untraced(), () => member.apply(ready, callbacks));
      },
    });
  });
}
