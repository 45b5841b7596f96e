// redis 4. Its commands go through a private method to the client's queue, which does not know its client.
import { createContextKey } from '@opentelemetry/api';
import {
  type Call,
  defineLibrary,
  describedAgain,
  detach,
  type Hook,
  symbolOn,
} from '../../../instrument.js';
import {
  BATCH,
  CLIENT,
  CLUSTER,
  type Client,
  COMMAND,
  CONNECT,
  endWithReply,
  LISTENING,
  type Sent,
  traceCommand,
  waitForClient,
} from './commands.js';

const CONNECTING = createContextKey('tracehost.redis.connecting');
const clientOfQueue = new WeakMap<object, Client>();
/** True while a batch puts its commands into the queue, which it does at once. */
let isInBatch = false;

/** Its queue learns of the client from this context. */
function connect(call: Call<Client>): void {
  detach(call);
  call.context = call.context?.setValue(CONNECTING, call.self);
}

/** Every handshake calls this method, whether or not there are subscriptions. */
function resubscribe({ self: queue, caller }: Call<object>): void {
  const client = caller.getValue(CONNECTING) as Client | undefined;
  if (client !== undefined && !clientOfQueue.has(queue)) clientOfQueue.set(queue, client);
}

class Queued implements Sent {
  /** Whether it came before the first handshake, and so can tell its server only at its end. */
  readonly isEarly: boolean;

  constructor(
    private readonly queue: object,
    readonly args: readonly unknown[],
  ) {
    this.isEarly = !clientOfQueue.has(queue);
  }

  get client(): Client | undefined {
    return clientOfQueue.get(this.queue);
  }
}

const QUEUED = describedAgain(COMMAND, (sent) => (sent as Queued).isEarly);

function addCommand(call: Call<object>): void {
  const [args] = call.args;
  // As in later versions, `quit()` is closing, and no command.
  if (!isInBatch && Array.isArray(args) && args[0] !== 'QUIT')
    traceCommand(call, QUEUED, new Queued(call.self, args));
}

type Refusing = Client & { isOpen?: boolean; isReady?: boolean };
type Command = { transformArguments(...args: unknown[]): unknown[] };

/** A client that is closed, or offline without a queue, turns a command away before the queue. `read` finds the command. */
const ifRefused =
  (read: (...args: never[]) => unknown[]): Hook<Refusing> =>
  (call) => {
    const { self: client, args, tracer } = call;
    if (client.isOpen && client.isReady !== false) return;
    const { caller } = call;
    call.after((reply) =>
      (reply as Promise<unknown>).catch((error) => {
        if (/^The client is (?:closed|offline)$/.test(error?.message))
          tracer.guard(() =>
            tracer.start(COMMAND, { client, args: read(...(args as never[])) }, caller).end(error),
          );
        throw error;
      }),
    );
  };

// The options of a command come before its arguments, and are marked with a symbol.
const commandsExecutor = ifRefused((command: Command, args: unknown[]) =>
  command.transformArguments(...args.slice(symbolOn(Object(args[0]), 'Command Options') ? 1 : 0)),
);

/** The methods of the built-in commands keep the executor that they are made with, as the client's file loads. */
function attachCommands({ args, tracer }: Call): void {
  const config = args[0] as { BaseClass: { prototype: object } };
  if ('executeIsolated' in config.BaseClass.prototype) tracer.wrap(config, { executor: commandsExecutor });
}

/** Later versions throw this within the operation, and this one only after it. */
class WatchError extends Error {}

function multiExecutor(call: Call<Client>): void {
  const [commands, database] = call.args as [Sent[], unknown];
  // Only a transaction has a chain id. Early releases have its MULTI and EXEC among the commands.
  const isMulti = typeof call.args.at(-1) === 'symbol';
  const batchSize = commands.length - (isMulti && commands[0]?.args[0] === 'MULTI' ? 2 : 0);
  const operation = call.start(BATCH, {
    client: call.self,
    args: [isMulti ? 'MULTI' : 'PIPELINE'],
    batchSize,
  });
  const endByExec = (replies: unknown[]): unknown[] => {
    const reply = replies.at(-1);
    operation.end(reply === null ? new WatchError('A watched key has changed') : undefined, reply);
    return replies;
  };
  isInBatch = true;
  call.after(
    (promise) => {
      isInBatch = false;
      const replies = isMulti ? (promise as Promise<unknown[]>).then(endByExec) : promise;
      return endWithReply(operation, replies, typeof database === 'number' ? database : undefined);
    },
    () => {
      isInBatch = false;
    },
  );
}

// The first is the package's name in redis 4.0. Both have the version 1 in redis 4.
export default ['@node-redis/client', '@redis/client'].map((name) =>
  defineLibrary({
    package: name,
    versions: { since: '1', before: '5' },
    files: {
      [CLIENT]: {
        'default.prototype.connect': connect,
        'default.prototype.multiExecutor': multiExecutor,
        'default.prototype.executeIsolated': waitForClient,
        'default.prototype.commandsExecutor': commandsExecutor,
        'default.prototype.sendCommand': ifRefused((args: unknown[]) => args),
        'default.prototype.executeScript': ifRefused(() => ['EVALSHA']),
        'default.prototype.executeFunction?': ifRefused(() => ['FCALL']),
        'default.prototype.SELECT': ifRefused(() => ['SELECT']),
        ...LISTENING,
      },
      'dist/lib/commander.js': { 'attachCommands?': attachCommands, 'extendWithCommands?': attachCommands },
      'dist/lib/client/commands-queue.js': {
        'default.prototype.addCommand': addCommand,
        'default.prototype.resubscribe': resubscribe,
      },
      [CLUSTER]: CONNECT,
    },
    fromModule({ commandOptions }: { commandOptions?: unknown }): undefined {
      if (commandOptions !== undefined)
        throw new TypeError(
          'modules.redis cannot trace redis 4, whose exports do not lead to its commands. ' +
            'Remove it, and build the app with a plugin of tracehost/bundler.',
        );
    },
  }),
);
