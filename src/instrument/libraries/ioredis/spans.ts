// What span an ioredis command becomes.
import { type RedisEvent, redisSpans } from '../../conventions/redis.js';
import type { Settled, SpanRule } from '../../library.js';

/** A `Redis` or a `Cluster`. */
export interface Client {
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
  /** Only a cluster has them. */
  slots?: unknown;
}

export interface Command {
  name: string;
  args: unknown[];
  resolve(result: unknown): unknown;
  reject(error: unknown): unknown;
  /** One that a cluster's pipeline has added by itself. */
  ignore?: boolean;
  /** From `defineCommand`, in version 4. */
  isCustomCommand?: boolean;
}

/** What the channel publishes. */
export interface CommandEvent extends RedisEvent, Settled {
  args: readonly unknown[];
}

/** A command on its way, with the channel's fields. They are worked out only for a span that is recorded. */
export class SentCommand implements CommandEvent {
  /** Whether its name and server are final. A script's first call on a connection turns into `EVAL` as it is written. */
  readonly isFinal: boolean;
  result: unknown = undefined;
  error: unknown = undefined;
  private readonly selected: number;

  /** In a cluster, `client` becomes the node that the command was last sent to. */
  constructor(
    private readonly source: Command,
    public client: Client,
  ) {
    const { slots, options, condition } = client;
    this.isFinal = slots === undefined && !options.sentinels && source.name !== 'evalsha';
    this.selected = condition?.select ?? options.db ?? 0;
  }

  get command(): string {
    return this.source.name;
  }

  get args(): unknown[] {
    return this.source.args;
  }

  get database(): number {
    const { name, args } = this.source;
    return name === 'select' && /^\d{1,9}$/.test(String(args[0])) ? Number(args[0]) : this.selected;
  }

  /** Undefined while no node or master is known. With sentinels, the options name no real server. */
  get serverAddress(): string | undefined {
    const { options, stream } = this.client;
    return options.sentinels ? stream?.remoteAddress : options.path || options.host;
  }

  get serverPort(): number | undefined {
    const { options, stream } = this.client;
    if (options.sentinels) return stream?.remotePort;
    return options.path ? undefined : options.port;
  }
}

const COMMON = redisSpans<CommandEvent>(({ args }) => args);

export const COMMAND_SPANS: SpanRule<CommandEvent> = {
  ...COMMON,
  // A command that fails in a transaction was answered with QUEUED. Its error is among the results of EXEC.
  failureIn: ({ command, result }) =>
    Array.isArray(result) && command?.toLowerCase() === 'exec'
      ? result.find((one) => one instanceof Error)
      : undefined,
  onEnd(span, event): void {
    if (event instanceof SentCommand && !event.isFinal) {
      span.updateName(COMMON.name(event));
      span.setAttributes(COMMON.attributes?.(event) ?? {});
    }
    COMMON.onEnd?.(span, event);
  },
};
