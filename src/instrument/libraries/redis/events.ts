// A call of one of node-redis's methods, in the shape that its channels publish, and the span of either.
import { type RedisEvent, redisSpans } from '../../conventions/redis.js';
import type { Call, Operation, SpanRule } from '../../library.js';

export interface Client {
  /** From version 5, a client with other command options is an object that inherits from this one. */
  _self?: Client;
  options?: { database?: number; socket?: { host?: string; port?: number; path?: string } };
}

/** With the command's name first. */
export type Arguments = readonly unknown[];

export interface Sent extends RedisEvent {
  args?: Arguments;
  result?: unknown;
}

/** The database of each client that has left the one in its options. The clients keep that private. */
const selected = new WeakMap<Client, number>();

export function noteDatabase(client: Client | undefined, database: unknown): void {
  if (client !== undefined) selected.set(client._self ?? client, Number(database));
}

/** Only a span that is recorded reads the getters. */
export abstract class ClientEvent implements Sent {
  abstract readonly client: Client | undefined;
  error: unknown = undefined;
  result: unknown = undefined;

  get database(): number | undefined {
    const { client } = this;
    return client && (selected.get(client._self ?? client) ?? client.options?.database ?? 0);
  }

  get serverAddress(): string | undefined {
    const socket = this.client?.options?.socket;
    return this.client && (socket?.path ?? socket?.host ?? 'localhost');
  }

  get serverPort(): number | undefined {
    const socket = this.client?.options?.socket;
    return this.client && socket?.path === undefined ? (socket?.port ?? 6379) : undefined;
  }
}

export class Command extends ClientEvent {
  constructor(
    readonly client: Client | undefined,
    readonly args: Arguments,
  ) {
    super();
  }

  get command(): string {
    return this.args[0] as string;
  }
}

export class Batch extends ClientEvent {
  constructor(
    readonly client: Client,
    readonly batchMode: 'MULTI' | 'PIPELINE',
    readonly batchSize: number,
  ) {
    super();
  }
}

/** `database` is the one that the operation selects, if any. It counts once the server has agreed. */
export function watchReply(operation: Operation<Sent>, database?: unknown): Call {
  if (database === undefined) return { returned: (promise) => operation.settleByResult(promise) };
  return {
    returned: (promise) =>
      (operation.settleByResult(promise) as Promise<unknown>).then((reply) => {
        noteDatabase((operation.event as ClientEvent).client, database);
        return reply;
      }),
  };
}

export function watchCommand(operation: Operation<Sent>): Call {
  const args = operation.event.args as Arguments;
  return watchReply(operation, args[0] === 'SELECT' ? args[1] : undefined);
}

/** Timers send these, to keep a connection alive and to follow a cluster or a sentinel. */
const UPKEEP = new Set<unknown>(['CLUSTER', 'PING', 'READONLY', 'SENTINEL']);
const COMMON = redisSpans<Sent>(({ args = [] }) => args.slice(1, 9));

export const SPANS: SpanRule<Sent> = {
  ...COMMON,
  skip: (event, isInTrace) =>
    (!isInTrace && UPKEEP.has(event.command)) || COMMON.skip?.(event, isInTrace) === true,
  // A command that fails as its transaction runs has its error among the replies.
  failureIn: ({ batchMode, result }) =>
    batchMode === 'MULTI' && Array.isArray(result)
      ? result.find((reply) => reply instanceof Error)
      : undefined,
};
