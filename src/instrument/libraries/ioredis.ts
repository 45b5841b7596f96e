// ioredis. A command may pass `sendCommand` many times: in a pipeline, a cluster and a node, from the offline queue, after
// a reconnect or a redirect. Only the first pass is in its caller's context, and it is settled once.
import { type Context, createContextKey, trace } from '@opentelemetry/api';
import {
  attached,
  type Call,
  carry,
  defineLibrary,
  describedAgain,
  detach,
  type Operation,
  redisCommand,
  type SpanRule,
} from '../../instrument.js';

/** A `Redis` or a `Cluster`, which alone has `slots`. */
interface Client {
  options: {
    host?: string;
    port?: number;
    path?: string;
    db?: number;
    sentinels?: unknown;
    enableAutoPipelining?: boolean;
  };
  condition?: { select?: number };
  stream?: { remoteAddress?: string; remotePort?: number };
  slots?: unknown;
}

interface Command {
  name: string;
  args: unknown[];
  reject?: unknown;
  /** One that a cluster's pipeline has added by itself. */
  ignore?: boolean;
  /** From `defineCommand`, in version 4. */
  isCustomCommand?: boolean;
}

interface Pipeline {
  redis: Client;
  _queue: Command[];
  /** How many of its MULTIs still lack their EXEC. */
  _transactions: number;
}

class Sending {
  readonly selected: number;
  /** A cluster's node, a sentinel's master, and whether a script's hash turns into `EVAL`, are known only later. */
  readonly isDescribedEarly: boolean;
  /** It is null once started, except in a cluster's pipeline, so that a command keeps no span alive. */
  operation: Operation | null | undefined = undefined;

  constructor(
    readonly command: Command,
    /** In a cluster, the node that it was last sent to. */
    public client: Client,
    /** For a command in a pipeline, which is sent later and perhaps by someone else. */
    readonly caller: Context | undefined,
  ) {
    const { slots, options, condition } = client;
    this.selected = condition?.select ?? options.db ?? 0;
    this.isDescribedEarly = slots !== undefined || Boolean(options.sentinels) || command.name === 'evalsha';
  }
}

const sendings = attached<Command, Sending>();
const ON_CONNECTION = createContextKey('tracehost.ioredis.connection');
/** What ioredis sends by itself, beside the handshake that all clients have. */
const HOUSEKEEPING = /^(?:asking|cluster|himport|monitor|ping|readonly|script|sentinel|[ps]?subscribe)$/;

const COMMON = redisCommand(
  ({ command: { name, args }, client: { options, stream }, selected }: Sending) => ({
    name,
    args,
    database: name === 'select' && /^\d{1,9}$/.test(String(args[0])) ? Number(args[0]) : selected,
    // With sentinels, the options name no real server.
    host: options.sentinels ? stream?.remoteAddress : options.path || options.host,
    port: options.sentinels ? stream?.remotePort : options.path ? undefined : options.port,
  }),
);

const COMMAND: SpanRule<Sending> = {
  ...describedAgain(COMMON, (sending) => sending.isDescribedEarly),
  channel: 'ioredis:command',
  failure(error, result, { command }): unknown {
    // Version 4 tries a script's hash first, and answers this error by sending the script.
    if (error)
      return command.isCustomCommand && (error as Error).message?.startsWith('NOSCRIPT') ? undefined : error;
    // A command that fails in a transaction was answered with QUEUED. Its error is among the results of EXEC.
    return Array.isArray(result) && /^exec$/i.test(command.name)
      ? result.find((one) => one instanceof Error)
      : undefined;
  },
};

function begin(command: Command, client: Client, caller: Context | undefined): Sending {
  const sending = new Sending(command, client, caller);
  sendings.set(command, sending);
  return sending;
}

function send(call: Call<Client>): void {
  const command = call.args[0] as Command | undefined;
  if (typeof command?.reject !== 'function' || command.ignore) return;
  const sending = sendings.get(command) ?? begin(command, call.self, undefined);
  const isInClusterPipeline = sending.caller !== undefined && sending.client.slots !== undefined;
  sending.client = call.self;
  if (sending.operation !== undefined) return;
  const caller = sending.caller ?? call.caller;
  // The app's listeners run on the connection too. What they send inside a span of their own is theirs.
  const isOwn =
    sending.caller === undefined &&
    HOUSEKEEPING.test(command.name) &&
    caller.getValue(ON_CONNECTION) &&
    !trace.getSpan(caller);
  const operation = isOwn ? null : call.start(COMMAND, sending, caller);
  sending.operation = isInClusterPipeline ? operation : null;
  // Not through its promise, whose rejection would then count as handled. A cluster keeps redirects from this `reject`.
  if (!isInClusterPipeline) operation?.endAt(command, 'resolve', 'reject');
}

/** A cluster's pipeline answers a redirect by sending its settled commands again, so only its own end is theirs. */
function watchClusterPipeline({ self: pipeline, tracer }: Call<Pipeline>): void {
  const queued = (): (Sending | undefined)[] =>
    pipeline._queue.filter(({ ignore }) => !ignore).map(sendings.get);
  tracer.wrap(pipeline, {
    resolve({ args: [results] }): void {
      for (const [at, one] of queued().entries())
        one?.operation?.end(...((results as [unknown, unknown][])[at] ?? []));
    },
    // It fails without sending anything when the cluster is down, or the keys are on several nodes.
    reject({ args: [error] }): void {
      for (const one of queued())
        if (one) (one.operation ?? tracer.start(COMMAND, one, one.caller)).end(error);
    },
  });
}

function enqueue(call: Call<Pipeline>): void {
  const { redis, _queue: queue } = call.self;
  const command = call.args[0] as Command | undefined;
  if (typeof command?.reject !== 'function' || command.ignore || sendings.get(command) !== undefined) return;
  if (redis.slots !== undefined && !queue.some(sendings.get)) watchClusterPipeline(call);
  begin(command, redis, call.caller);
}

/** Sockets and timers keep this context. */
function onConnection(call: Call): void {
  detach(call);
  call.context = call.context?.setValue(ON_CONNECTION, true);
}

/** An automatic pipeline serves many callers, and each starts the next. `exec` in a transaction only queues EXEC. */
function exec(call: Call<Pipeline>): void {
  if (call.self.redis.options.enableAutoPipelining && call.self._transactions === 0) onConnection(call);
}

/** A cluster's pipelines and transactions wait here, before any of their commands is sent. */
function waitForSlots(call: Call): void {
  call.timeWait(() => ({ 'db.system.name': 'redis' }));
  carry(call);
}

// The first of each is today's name, and the others are those of version 4.
const REDIS = 'built/{Redis,redis/index,redis}.js';
const PIPELINE = 'built/{Pipeline,pipeline}.js';
const CLUSTER = 'built/cluster/index.js';

type Exports = Record<string, Record<string, unknown> | undefined>;

export default [
  defineLibrary({
    package: 'ioredis',
    versions: { since: '4' },
    files: {
      [REDIS]: { 'default.prototype.sendCommand': send, 'default.prototype.connect': onConnection },
      [PIPELINE]: { 'default.prototype.sendCommand': enqueue, 'default.prototype.exec': exec },
      [CLUSTER]: {
        'default.prototype.sendCommand': send,
        'default.prototype.connect': onConnection,
        'default.prototype.refreshSlotsCache': onConnection,
        'default.prototype.delayUntilReady?': waitForSlots,
      },
    },
    // The default export is the class `Redis`, with the other classes as its properties.
    fromModule(module: Exports) {
      const Redis = module.Redis ?? module.default ?? module;
      const [Pipeline, Cluster] = ['Pipeline', 'Cluster'].map((name) => module[name] ?? Redis[name]);
      const isWhole = typeof Redis === 'function' && typeof Pipeline === 'function';
      return isWhole ? { [REDIS]: Redis, [PIPELINE]: Pipeline, [CLUSTER]: Cluster } : undefined;
    },
  }),
];
