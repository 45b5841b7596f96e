// BullMQ's own work on Redis makes no spans. The app's code that it calls is traced as usual.
import { type Context, createContextKey } from '@opentelemetry/api';
import { attached } from '../../../runtime/attached.js';
import type { Call, Tools } from '../../library.js';
import { type Connected, type Connection, connectionOf, hasOwnTelemetry } from './connections.js';

export interface OwnWork {
  /** Where the app's code runs, if this work calls any. */
  appContext: Context;
  /** The context to store with the jobs that it adds. */
  metadata?: string | undefined;
}

const OWN_WORK = createContextKey('tracehost.bullmq.own-work');

/** For each job that was processed, the context of its latest attempt. */
export const attempts = attached<object, Context>();

const newConnections = new WeakSet<Connection>();

export function contextFor(work: OwnWork, tools: Tools): Context {
  return tools.untraced.setValue(OWN_WORK, work);
}

export function ownWorkUnderWay(tools: Tools): OwnWork | undefined {
  return tools.activeContext().getValue(OWN_WORK) as OwnWork | undefined;
}

export function appContext(tools: Tools): Context {
  return ownWorkUnderWay(tools)?.appContext ?? tools.activeContext();
}

/** For single steps and not for whole loops, which would keep the app's code untraced after `disable()`. */
export function asOwnWork(owner: Connected, _args: unknown[], tools: Tools): Call {
  return {
    context: contextFor({ appContext: hasOwnTelemetry(owner) ? appContext(tools) : tools.root }, tools),
  };
}

/** For a loop or a connection, which outlives the request that starts it. */
export function outsideTraces(_owner: unknown, _args: unknown[], tools: Tools): Call {
  return { context: tools.root };
}

/** Listeners for the outcome of a job continue that job's trace. */
export function emitToApp(_emitter: unknown, [event, job]: unknown[], tools: Tools): Call | undefined {
  const work = ownWorkUnderWay(tools);
  if (work === undefined) return undefined;
  const isOutcome = (event === 'completed' || event === 'failed') && typeof job === 'object' && job !== null;
  return { context: (isOutcome ? attempts.get(job) : undefined) ?? work.appContext };
}

/** The spans of the `telemetry` option are the app's choice, and stay. */
export function traceForApp(owner: Connected, _args: unknown[], tools: Tools): Call | undefined {
  return hasOwnTelemetry(owner) ? { context: appContext(tools) } : undefined;
}

export function openConnection(connection: Connection, args: unknown[], tools: Tools): Call {
  newConnections.add(connection);
  return outsideTraces(connection, args, tools);
}

/**
 * A queue's constructor is the first to wait for the new connection, and writes the queue's settings in a callback
 * that it passes to `then` at once. The promise may be shared, so only that one call is changed.
 */
export function hideFirstWrite(queue: Connected, _args: unknown[], tools: Tools): Call | undefined {
  const connection = connectionOf(queue);
  if (connection === undefined || !newConnections.delete(connection)) return undefined;
  return {
    returned(result) {
      const ready = result as Promise<unknown>;
      const value = (...callbacks: []): unknown => {
        Reflect.deleteProperty(ready, 'then');
        return tools.run(tools.untraced, () => ready.then(...callbacks));
      };
      return Object.defineProperty(ready, 'then', { value, configurable: true });
    },
  };
}
