// A connection outlives the request that opens it, and the commands that keep it going are no work of the app's.
import { createContextKey, trace } from '@opentelemetry/api';
import type { Call, Tools } from '../../library.js';
import type { Command } from './spans.js';

const ON_CONNECTION = createContextKey('tracehost.ioredis.connection');

/** What ioredis sends by itself, beside the handshake that all clients have. */
const HOUSEKEEPING = /^(?:asking|cluster|himport|monitor|ping|readonly|script|sentinel|[ps]?subscribe)$/;

export function bindCallback(_self: unknown, args: unknown[], tools: Tools): undefined {
  if (args.length > 0) args[0] = tools.bind(args[0]);
}

/** Sockets and timers keep this context. Another tracer's span for connecting needs its parent, though. */
export function runOnConnection(self: unknown, args: unknown[], tools: Tools): Call | undefined {
  bindCallback(self, args, tools);
  return tools.isElsewhere() ? undefined : { context: tools.outsideTrace().setValue(ON_CONNECTION, true) };
}

/** The app's listeners run on the connection too. What they send inside a span of their own is theirs. */
export function isHousekeeping(command: Command, tools: Tools): boolean {
  if (!HOUSEKEEPING.test(command.name)) return false;
  const context = tools.activeContext();
  return context.getValue(ON_CONNECTION) === true && trace.getSpan(context) === undefined;
}
