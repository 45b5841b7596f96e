// What all versions of node-redis have in common.
import {
  bindTo,
  type Call,
  detach,
  type Hook,
  type Methods,
  type Operation,
  redisCommand,
  type SpanRule,
} from '../../../instrument.js';

export interface Client {
  /** From version 5, a client with other command options is an object that inherits from this one. */
  _self?: Client;
  options?: { database?: number; socket?: { host?: string; port?: number; path?: string } };
}

/** A command, or a whole transaction or pipeline. */
export interface Sent {
  readonly client: Client | undefined;
  /** With the command's name first. A batch has only its name. */
  readonly args: readonly unknown[];
  readonly batchSize?: number;
}

/** The database of each client that has left the one in its options. The clients keep that private. */
const selected = new WeakMap<Client, number>();

export function noteDatabase(client: Client | undefined, database: unknown): void {
  if (client !== undefined) selected.set(client._self ?? client, Number(database));
}

function serverOf(client: Client | undefined): { host: string | undefined; port: number | undefined } {
  const socket = client?.options?.socket;
  if (client === undefined || socket?.path !== undefined) return { host: socket?.path, port: undefined };
  return { host: socket?.host ?? 'localhost', port: socket?.port ?? 6379 };
}

const COMMON = redisCommand(({ client, args, batchSize }: Sent) => ({
  name: args[0],
  args: batchSize === undefined ? args.slice(1, 9) : undefined,
  batchSize,
  database: client && (selected.get(client._self ?? client) ?? client.options?.database ?? 0),
  ...serverOf(client),
}));

/** A client sends these by itself, to keep a connection alive and to follow a cluster or a sentinel. */
const UPKEEP = new Set<unknown>(['CLUSTER', 'PING', 'PSUBSCRIBE', 'READONLY', 'SENTINEL', 'SUBSCRIBE']);

export const COMMAND: SpanRule<Sent> = {
  ...COMMON,
  channel: 'node-redis:command',
  skip: (sent, isInTrace) => !isInTrace && (UPKEEP.has(sent.args[0]) || COMMON.skip?.(sent, false) === true),
};

export const BATCH: SpanRule<Sent> = {
  ...COMMON,
  channel: 'node-redis:batch',
  // A command that fails as its transaction runs has its error among the replies.
  failure: (error, replies, { args }) =>
    error ??
    (args[0] === 'MULTI' && Array.isArray(replies) ? replies.find((one) => one instanceof Error) : undefined),
};

/** `database` is the one that the operation selects, if any. It counts once the server has agreed. */
export function endWithReply(operation: Operation<Sent>, promise: unknown, database: unknown): unknown {
  const reply = operation.endWith(promise as Promise<unknown>);
  if (database === undefined) return reply;
  return reply.then((value) => {
    noteDatabase(operation.event.client, database);
    return value;
  });
}

export function traceCommand<Event extends Sent>(call: Call, rule: SpanRule<Event>, sent: Event): void {
  const operation = call.start(rule, sent);
  call.after((promise) =>
    endWithReply(operation, promise, sent.args[0] === 'SELECT' ? sent.args[1] : undefined),
  );
}

/** These commands pass neither `sendCommand` nor the queue's `addCommand`. */
export const LISTENING: Methods = Object.fromEntries(
  ['MONITOR', ...['', 'P', 'S'].flatMap((kind) => [`${kind}SUBSCRIBE`, `${kind}UNSUBSCRIBE`])].map(
    (name): [string, Hook<Client>] => [
      `default.prototype.${name}?`,
      (call) => {
        const channels = [call.args[0]]
          .flat()
          .filter((one) => one !== undefined && typeof one !== 'function');
        traceCommand(call, COMMAND, { client: call.self, args: [name, ...channels] });
      },
    ],
  ),
);

/** A pool runs a task that had to wait in the context of the task before it. Only the task's client tells the server. */
export function waitForClient(call: Call<{ idleClients?: number }>): void {
  const { self: pool, args } = call;
  const task = bindTo(args[0]);
  if (pool.idleClients || typeof task !== 'function') return;
  let given: Client | undefined;
  const waited = call.tracer.timeWait(() => {
    const { host, port } = serverOf(given);
    return { 'db.system.name': 'redis', 'server.address': host, 'server.port': port };
  });
  const run = (client: Client): unknown => {
    given = client;
    waited();
    return task(client);
  };
  args[0] = run;
  call.after((result) =>
    (result as Promise<unknown>).catch((error) => {
      waited(error);
      throw error;
    }),
  );
}

export const CLIENT = 'dist/lib/client/index.js';
export const CLUSTER = 'dist/lib/cluster/index.js';
export const CONNECT: Methods = { 'default.prototype.connect': detach };
