// A command's life. It may pass `sendCommand` many times: in a pipeline, a cluster and a node, from the offline queue,
// after a reconnect or a redirect. Only the first pass is in its caller's context, and it is settled once.
import type { Context } from '@opentelemetry/api';
import { attached } from '../../../runtime/attached.js';
import type { Operation, Tools } from '../../library.js';
import { isHousekeeping } from './connections.js';
import { type Client, COMMAND_SPANS, type Command, type CommandEvent, SentCommand } from './spans.js';

interface Progress {
  /** For a command in a pipeline, which is sent later and perhaps by someone else. */
  caller?: Context;
  isSettledByPipeline?: boolean;
  event?: SentCommand;
  operation?: Operation<CommandEvent>;
}

const progresses = attached<Command, Progress>();

export interface Pipeline {
  redis: Client;
  _queue: Command[];
  /** How many of its MULTIs still lack their EXEC. */
  _transactions: number;
  resolve(results: [error: unknown, result: unknown][]): unknown;
  reject(error: unknown): unknown;
}

/** For a client's `sendCommand`. Undefined for a command that has passed before. */
export function eventOf(client: Client, args: unknown[], tools: Tools): SentCommand | undefined {
  const command = args[0] as Command | undefined;
  if (typeof command?.reject !== 'function' || command.ignore) return undefined;
  const progress = progresses.get(command) ?? {};
  if (progress.event !== undefined) {
    progress.event.client = client;
    return undefined;
  }
  progress.event = new SentCommand(command, client);
  progresses.set(command, progress);
  return progress.caller === undefined && isHousekeeping(command, tools) ? undefined : progress.event;
}

export function callerOf(_client: Client, [command]: unknown[]): Context | undefined {
  return progresses.get(command as Command)?.caller;
}

/** Version 4 tries a script's hash first, and answers this error by sending the script. */
function asksForScript(command: Command, error: unknown): boolean {
  return (
    command.isCustomCommand === true && (error as Error | undefined)?.message?.startsWith('NOSCRIPT') === true
  );
}

/**
 * Not through the command's promise, whose rejection would then count as handled. A cluster puts its own `reject`
 * around ours, so redirects never get here.
 */
export function watchCommand(
  operation: Operation<CommandEvent>,
  _client: Client,
  args: unknown[],
): undefined {
  const command = args[0] as Command;
  const progress = progresses.get(command) as Progress;
  progress.operation = operation;
  if (progress.isSettledByPipeline) return;
  const { resolve, reject } = command;
  command.resolve = (result) => {
    // First, since it rejects a reply that it cannot convert.
    const returned = resolve.call(command, result);
    operation.settle(undefined, result);
    return returned;
  };
  command.reject = (error) => {
    const returned = reject.call(command, error);
    operation.settle(asksForScript(command, error) ? undefined : error);
    return returned;
  };
}

/** A cluster's pipeline answers a redirect by sending its settled commands again, so only its own end is theirs. */
function watchClusterPipeline(pipeline: Pipeline, tools: Tools): void {
  const { resolve, reject } = pipeline;
  const commands = (): Command[] => pipeline._queue.filter((command) => !command.ignore);
  pipeline.resolve = (results) => {
    for (const [at, command] of commands().entries())
      progresses.get(command)?.operation?.settle(results[at]?.[0], results[at]?.[1]);
    return resolve.call(pipeline, results);
  };
  // It fails without sending anything when the cluster is down, or the keys are on several nodes.
  pipeline.reject = (error) => {
    for (const command of commands()) {
      const progress = progresses.get(command);
      if (progress === undefined) continue;
      tools.guard(() => {
        progress.operation ??= tools.start<CommandEvent>(
          COMMAND_SPANS,
          new SentCommand(command, pipeline.redis),
          progress.caller,
        );
      });
      progress.operation?.settle(error);
    }
    return reject.call(pipeline, error);
  };
}

/** For a pipeline's `sendCommand`, which only queues. */
export function noteCaller(pipeline: Pipeline, args: unknown[], tools: Tools): undefined {
  const command = args[0] as Command | undefined;
  if (typeof command?.reject !== 'function' || command.ignore || progresses.get(command) !== undefined)
    return;
  const isInCluster = pipeline.redis.slots !== undefined;
  if (isInCluster && !pipeline._queue.some((queued) => progresses.get(queued)))
    watchClusterPipeline(pipeline, tools);
  progresses.set(command, { caller: tools.activeContext(), isSettledByPipeline: isInCluster });
}
