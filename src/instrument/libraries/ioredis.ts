// ioredis 5.11 and newer.

import type { Context } from '@opentelemetry/api';
import { loadedCopies } from '../../runtime/installed.js';
import { activeFields, runInContext } from '../../scope/active.js';
import { onlyOnce, type Toolkit } from '../toolkit.js';
import { type RedisEvent, redisSpans } from './redis-spans.js';

interface Client {
  status: string;
  offlineQueue?: { peekFront?(): { command: object } | undefined };
}

/** ioredis announces a command when it writes it, which for one that waited in a queue is in another's context. */
function keepCallers(toolkit: Toolkit): void {
  const callers = new WeakMap<object, Context>();
  // Under `lazyConnect` we are inside the first command's `sendCommand` now, and find that command in the queue later.
  let firstCaller: Context | undefined = activeFields();
  for (const pipeline of toolkit.prototypesOf('Pipeline', () => loadedCopies('ioredis')))
    toolkit.wrap(pipeline, 'sendCommand', (self, args, queue) => {
      if (Object(args[0]) === args[0]) callers.set(args[0] as object, activeFields());
      return queue.apply(self, args);
    });
  for (const client of toolkit.prototypesOf('Redis', () => loadedCopies('ioredis')))
    toolkit.wrap<Client>(client, 'sendCommand', (self, args, send) => {
      const command = args[0] as object;
      const waiting = firstCaller && self.offlineQueue?.peekFront?.()?.command;
      if (waiting && !callers.has(waiting)) {
        callers.set(waiting, firstCaller as Context);
        firstCaller = undefined;
      }
      const caller = callers.get(command);
      if (caller !== undefined) return runInContext(caller, () => send.apply(self, args), undefined);
      if (self.status !== 'ready' && Object(command) === command) callers.set(command, activeFields());
      return send.apply(self, args);
    });
}

export function ioredis(toolkit: Toolkit): void {
  const spans = redisSpans<RedisEvent & { args: string[] }>(({ args }) => args);
  // Not `ioredis:batch`: a transaction's commands are announced here too, from MULTI to EXEC.
  toolkit.traceChannel('ioredis:command', spans);
  toolkit.detachChannel(
    'ioredis:connect',
    onlyOnce(() => keepCallers(toolkit)),
  );
}
