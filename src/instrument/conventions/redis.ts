// What the two Redis clients' spans have in common.

import type { Attributes } from '@opentelemetry/api';
import { messageOf, truncate } from '../../runtime/text.js';
import type { SpanRule } from '../library.js';

export interface RedisEvent {
  command?: string;
  batchMode?: string;
  batchSize?: number;
  database: number;
  serverAddress: string;
  serverPort: number | undefined;
  error?: unknown;
}

/** Clients send these by themselves as they connect. */
const HANDSHAKE = new Set(['AUTH', 'CLIENT', 'HELLO', 'INFO', 'SELECT']);
/** Their first argument is no key. */
const KEYLESS = /^(?:AUTH|ECHO|EVAL|EVAL_RO|HELLO|MIGRATE|PING)$/;
const MAX_KEY_LENGTH = 256;
const MAX_SHOWN_ARGUMENTS = 8;

function operationOf({ command, batchMode }: RedisEvent): string {
  return truncate(String(command ?? batchMode), 64).toUpperCase();
}

/** The command and its key. The clients' own masking lets some values through, such as a script's arguments. */
function textOf(operation: string, args: readonly string[]): string {
  if (args.length === 0) return operation;
  const key = KEYLESS.test(operation) ? '?' : truncate(String(args[0]), MAX_KEY_LENGTH);
  return `${operation} ${key}${' ?'.repeat(Math.min(args.length, MAX_SHOWN_ARGUMENTS) - 1)}`;
}

/** `argumentsOf` gives a command's arguments, without its name. */
export function redisSpans<Event extends RedisEvent>(
  argumentsOf: (event: Event) => readonly string[],
): SpanRule<Event> {
  return {
    kind: 'CLIENT',
    isDatabase: true,
    // A batch is one span.
    skip: (event, isInTrace) =>
      (event.command !== undefined && event.batchMode !== undefined) ||
      (!isInTrace && HANDSHAKE.has(operationOf(event))),
    name: operationOf,
    attributes(event): Attributes {
      const operation = operationOf(event);
      return {
        'db.system.name': 'redis',
        'db.namespace': String(event.database),
        'db.operation.name': operation,
        'db.operation.batch.size': event.batchSize,
        'db.query.text': event.command === undefined ? undefined : textOf(operation, argumentsOf(event)),
        'server.address': event.serverAddress,
        'server.port': event.serverPort,
      };
    },
    quotesValues: () => true,
    onEnd(span, { error }): void {
      // The server's errors start with a code. Their class says nothing, and a minifier renames it.
      const status = error ? /^[A-Z]{3,32}(?= )/.exec(messageOf(error))?.[0] : undefined;
      if (status) span.setAttributes({ 'db.response.status_code': status, 'error.type': status });
    },
  };
}
