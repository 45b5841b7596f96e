// One call of `send`. Its operation's name and its host are known only inside the stack of middleware, since a
// command's class may be minified and an endpoint is resolved late. So the call gets a stack with one step of ours.
import type { Context } from '@opentelemetry/api';
import type { Operation, Tools } from '../../library.js';
import { askingFor, type Input, RECEIVE, SENDS, withContext } from './messages.js';
import { type AwsCall, isRoutine, peerOf, ruleFor } from './spans.js';

type Handler = (args: { input: Input }) => Promise<{ output?: unknown }>;

interface HandlerContext {
  commandName?: string;
  endpointV2?: { url: URL };
}

interface Stack {
  concat(other: unknown): Stack;
  addRelativeTo(middleware: (next: Handler) => Handler, options: object): void;
  remove(name: string): void;
  resolve(handler: Handler, context: HandlerContext): Handler;
}

export interface Config {
  serviceId?: string;
  cacheMiddleware?: boolean;
  region?(): Promise<string>;
  endpoint?(): Promise<{ protocol: string; hostname: string; port?: number; path?: string }>;
}

export interface Command {
  input: Input;
  resolveMiddleware(stack: Stack, config: Config, options: unknown): Handler;
}

const STEP = { name: 'tracehostMiddleware', relation: 'before', toMiddleware: 'serializerMiddleware' };

export class TracedSend {
  private readonly call: AwsCall;
  private readonly parent: Context;
  private operation: Operation<AwsCall> | undefined = undefined;

  constructor(
    private readonly command: Command,
    private readonly config: Config,
    private readonly tools: Tools,
  ) {
    this.call = { name: '', input: command.input };
    this.parent = tools.activeContext();
  }

  /** In place of the command's own. */
  resolveMiddleware(stack: Stack, config: Config, options: unknown): Handler {
    const concat = (other: unknown): Stack => this.withStep(stack.concat(other));
    const handler = this.command.resolveMiddleware({ ...stack, concat }, config, options);
    return () => (this.call.name === '' ? handler(this.command) : this.run(handler));
  }

  /** `stack` is a copy that was made for this call. */
  private withStep(stack: Stack): Stack {
    const resolve = (handler: Handler, context: HandlerContext): Handler => {
      try {
        stack.addRelativeTo((next) => (args) => this.beforeSerializing(next, args, context), STEP);
        const operation = context.commandName?.replace(/Command$/, '') ?? 'Unknown';
        this.call.name = `${this.config.serviceId?.replaceAll(' ', '') ?? 'AWS'}.${operation}`;
        return stack.resolve(handler, context);
      } catch {
        // The app has taken the serializer out.
        stack.remove(STEP.name);
        return stack.resolve(handler, context);
      }
    };
    return { ...stack, concat: (other) => this.withStep(stack.concat(other)), resolve };
  }

  private start(): Operation<AwsCall> {
    this.operation ??= this.tools.start(ruleFor(this.call), this.call, this.parent);
    return this.operation;
  }

  private inSpan<Result>(work: () => Result): Result {
    const { hasSpan, context } = this.start();
    return this.tools.run(!hasSpan && isRoutine(this.call) ? this.tools.untraced : context, work);
  }

  private async run(handler: Handler): ReturnType<Handler> {
    const work = (): ReturnType<Handler> => handler(this.command);
    try {
      // Where the URL decides whether there is a span, that starts in our step.
      const result = await (this.tools.needsUrls ? work() : this.inSpan(work));
      this.start().settle(undefined, result?.output);
      return result;
    } catch (error) {
      // A poll that fails gets a span after all, unless the app has stopped it.
      if (isRoutine(this.call) && !this.operation?.hasSpan && (error as Error)?.name !== 'AbortError') {
        this.call.error = error;
        this.operation = undefined;
      }
      this.start().settle(error);
      throw error;
    }
  }

  private async beforeSerializing(
    next: Handler,
    args: { input: Input },
    context: HandlerContext,
  ): ReturnType<Handler> {
    const { call, tools } = this;
    await this.locate(context);
    const operation = this.start();
    let { input } = args;
    tools.guard(() => {
      if (!input) return;
      if (call.name === RECEIVE) input = askingFor(input, tools.headerNames());
      else if (SENDS.has(call.name))
        input = withContext(
          call.name,
          input,
          tools.headersOf(operation, () => [peerOf(call)?.host]),
          tools,
        );
    });
    const work = (): ReturnType<Handler> => next(input === args.input ? args : { ...args, input });
    return tools.needsUrls ? this.inSpan(work) : work();
  }

  private async locate({ endpointV2 }: HandlerContext): Promise<void> {
    const { call, config } = this;
    try {
      const older = endpointV2 ? undefined : await config.endpoint?.();
      const url = older && `${older.protocol}//${older.hostname}:${older.port ?? ''}${older.path ?? ''}`;
      call.url = new URL(url ?? String(endpointV2?.url));
      call.region = await config.region?.();
    } catch {
      // The SDK asks for the same, and tells the app.
    }
  }
}
