// redis 4. Its commands go through a private method to the client's queue, which does not know its client.
import type { Context } from '@opentelemetry/api';
import type { MethodSource, Patch } from '../../library.js';
import {
  type Arguments,
  Batch,
  type Client,
  ClientEvent,
  type Sent,
  watchCommand,
  watchReply,
} from './events.js';
import { CLIENT, QUEUE } from './files.js';

const CONNECTING = Symbol('the Redis client that connects');
const clientOfQueue = new WeakMap<object, Client>();
/** True while a batch puts its commands into the queue, which it does at once. */
let isInBatch = false;

/** The context for `client` to connect in, by which its queue learns of it. */
export function connecting(client: Client, outside: Context): Context {
  return 'multiExecutor' in client ? outside.setValue(CONNECTING, client) : outside;
}

/** Every handshake calls this method, whether or not there are subscriptions. */
export const MEET_CLIENT: Patch = {
  file: QUEUE,
  method: 'default.prototype.resubscribe',
  before: '5',
  onCall(queue: object, _args, tools): undefined {
    const client = tools.activeContext().getValue(CONNECTING) as Client | undefined;
    if (client !== undefined && !clientOfQueue.has(queue)) clientOfQueue.set(queue, client);
  },
};

export class QueuedCommand extends ClientEvent {
  /** Whether it came before the first handshake, and so can tell its server only at its end. */
  readonly isEarly: boolean;

  constructor(
    private readonly queue: object,
    readonly args: Arguments,
  ) {
    super();
    this.isEarly = !clientOfQueue.has(queue);
  }

  get client(): Client | undefined {
    return clientOfQueue.get(this.queue);
  }

  get command(): string {
    return this.args[0] as string;
  }
}

export const QUEUED_COMMANDS: MethodSource<Sent> = {
  file: QUEUE,
  method: 'default.prototype.addCommand',
  before: '5',
  // As in later versions, `quit()` is closing, and no command.
  event: (queue: object, [args]) =>
    isInBatch || !Array.isArray(args) || args[0] === 'QUIT' ? undefined : new QueuedCommand(queue, args),
  watch: watchCommand,
};

/** Later versions throw this within the operation, and this one only after it. */
class WatchError extends Error {}

export const BATCHES: MethodSource<Sent> = {
  file: CLIENT,
  method: 'default.prototype.multiExecutor',
  before: '5',
  event(client: Client, args) {
    const commands = args[0] as { args: Arguments }[];
    // Only a transaction has a chain id. Early releases have its MULTI and EXEC among the commands.
    if (typeof args.at(-1) !== 'symbol') return new Batch(client, 'PIPELINE', commands.length);
    return new Batch(client, 'MULTI', commands.length - (commands[0]?.args[0] === 'MULTI' ? 2 : 0));
  },
  watch(operation, _client, [, database]) {
    const { returned } = watchReply(operation, typeof database === 'number' ? database : undefined);
    const settleByExec = (replies: unknown[]): unknown[] => {
      const reply = replies.at(-1);
      operation.settle(reply === null ? new WatchError('A watched key has changed') : undefined, reply);
      return replies;
    };
    isInBatch = true;
    return {
      returned(promise) {
        isInBatch = false;
        const isMulti = operation.event.batchMode === 'MULTI';
        return returned?.(isMulti ? (promise as Promise<unknown[]>).then(settleByExec) : promise);
      },
      threw() {
        isInBatch = false;
      },
    };
  },
};
