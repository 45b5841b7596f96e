// What the two Redis clients' spans have in common.

import { withoutValues } from '../../masking/message.js';
import { maskKey } from '../../masking/parts.js';
import { remembering } from '../../runtime/recent-map.js';
import { messageOf, ownText, toText } from '../../runtime/text.js';
import { RoomyAttributes } from '../../trace/plain-values.js';
import type { SpanRule } from '../library.js';

/** One command, or a whole transaction or pipeline. */
export interface RedisCommand {
  /** Such as `get`, or `MULTI` for a batch. */
  name: unknown;
  /** Without the name. The first eight are enough. Undefined for a batch. */
  args: readonly unknown[] | undefined;
  batchSize?: number | undefined;
  database: number | undefined;
  host: string | undefined;
  port: number | undefined;
}

/** Clients send these by themselves as they connect. */
const HANDSHAKE = new Set(['AUTH', 'CLIENT', 'HELLO', 'INFO', 'SELECT']);
/** How the commands start whose first argument is a key or a subcommand. That of any other may be a value. */
const HAS_KEY = new RegExp(
  `^(?:${[
    // Hashes, lists, sets, streams and sorted sets.
    'H(?!ELLO)|[LSXZ]|B[LRZ]|RP(?:OP|USH)',
    // Other types.
    'APPEND|BIT|DECR|GE[OT]|INCR|JSON\\.|M[GS]ET|PF|PSETEX',
    // Keys of any type.
    'COPY|DEL|DUMP|EXISTS|P?EXPIRE|PERSIST|P?TTL|RENAME|TOUCH|TYPE|UNLINK|WATCH',
    // Channels, scripts and the server.
    'PUB|P?(?:UN)?SUBSCRIBE|EVALSHA|FUNCTION|ACL|CLIENT|CLUSTER|COMMAND|CONFIG|MEMORY',
  ].join('|')})`,
);
const MAX_COMMAND_LENGTH = 64;
const MAX_KEY_LENGTH = 256;
const MAX_SHOWN_ARGUMENTS = 8;

/** The start of an argument. A Buffer may be huge, so no more of it is decoded. */
function startOf(argument: unknown, length: number): string {
  if (typeof argument === 'string') return ownText(argument, length);
  const isBytes = ArrayBuffer.isView(argument) && 'subarray' in argument;
  return ownText(
    isBytes ? new TextDecoder().decode((argument as Uint8Array).subarray(0, length * 4)) : toText(argument),
    length,
  );
}

const toOperation = (command: unknown): string => startOf(command, MAX_COMMAND_LENGTH).toUpperCase();
const rememberedOperation = remembering(MAX_COMMAND_LENGTH, toOperation);

function operationOf(name: unknown): string {
  return typeof name === 'string' ? rememberedOperation(name) : toOperation(name);
}

/** The command and its key. The clients' own masking lets some values through, such as a script's arguments. */
function textOf(operation: string, args: readonly unknown[]): string {
  if (args.length === 0) return operation;
  const key = HAS_KEY.test(operation) ? maskKey(startOf(args[0], MAX_KEY_LENGTH)) : '?';
  return `${operation} ${key}${' ?'.repeat(Math.min(args.length, MAX_SHOWN_ARGUMENTS) - 1)}`;
}

/** The span of a Redis command, with its key masked and no other argument. `read` finds the command in an event. */
export function redisCommand<Event>(read: (event: Event) => RedisCommand): SpanRule<Event> {
  return {
    kind: 'CLIENT',
    isDatabase: true,
    skip: (event, isInTrace) => !isInTrace && HANDSHAKE.has(operationOf(read(event).name)),
    describe(event) {
      const { name: given, args, batchSize, database, host, port } = read(event);
      const name = operationOf(given);
      const attributes = new RoomyAttributes();
      attributes['db.system.name'] = 'redis';
      if (database !== undefined) attributes['db.namespace'] = `${database}`;
      attributes['db.operation.name'] = name;
      if (batchSize !== undefined) attributes['db.operation.batch.size'] = batchSize;
      if (args !== undefined) attributes['db.query.text'] = textOf(name, args);
      if (host !== undefined) attributes['server.address'] = host;
      if (port !== undefined) attributes['server.port'] = port;
      return { name, attributes, _isOwn: true };
    },
    maskError: withoutValues,
    onEnd(span, _event, error): void {
      // The server's errors start with a code. Their class says nothing, and a minifier renames it.
      const status = error ? /^[A-Z]{3,32}(?= )/.exec(startOf(messageOf(error), 64))?.[0] : undefined;
      if (status) span.setAttributes({ 'db.response.status_code': status, 'error.type': status });
    },
  };
}
