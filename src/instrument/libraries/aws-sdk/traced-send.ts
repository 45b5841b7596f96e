// One call of `send`. Its operation's name and its host are known only inside the stack of middleware, since a
// command's class may be minified and an endpoint is resolved late. So the call gets a stack with one step of ours.
import { type Context, createContextKey } from '@opentelemetry/api';
import {
  activeContext,
  type Call,
  type LibraryTracer,
  ModelAnswer,
  noteReceived,
  type Operation,
  runIn,
  untraced,
} from '../../../instrument.js';
import { type Input, RECEIVE, withContext } from './messages.js';
import { endWithAnswer, isModelCall, MODEL_CALL, type ModelsResult } from './models.js';
import { type Answer, type AwsCall, hostOf, isRoutine, ruleFor } from './spans.js';

type Handler = (args: { input: Input }) => Promise<{ output?: Answer }>;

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

interface Config {
  serviceId?: string;
  cacheMiddleware?: boolean;
  region?(): Promise<string>;
  endpoint?(): Promise<{ protocol: string; hostname: string; port?: number; path?: string }>;
}

interface Command {
  input: Input;
  resolveMiddleware(stack: Stack, config: Config, options: unknown): Handler;
}

const STEP = { name: 'tracehostMiddleware', relation: 'before', toMiddleware: 'serializerMiddleware' };

/** A client may keep a stack for many calls, so our step finds its call in the context. */
const SEND = createContextKey('tracehost.aws-sdk.send');

class TracedSend {
  private readonly parent = activeContext();
  private operation: Operation<AwsCall> | undefined = undefined;

  constructor(
    private readonly call: AwsCall,
    private readonly config: Config,
    private readonly tracer: LibraryTracer,
  ) {
    if (isModelCall(call)) call.answer = new ModelAnswer();
  }

  async run(work: () => ReturnType<Handler>): ReturnType<Handler> {
    const { call } = this;
    try {
      const result = await runIn(this.context(), work);
      const messages = call.name === RECEIVE ? result?.output?.Messages : undefined;
      if (messages?.length) call.links = noteReceived(messages.map((one) => one?.MessageAttributes));
      const operation = this.operationAtEnd(call.links !== undefined);
      if (call.answer && this.tracer.isOn)
        this.tracer.guard(() => endWithAnswer(operation, result as ModelsResult));
      else operation.end(undefined, result?.output);
      return result;
    } catch (error) {
      // The app may have stopped a poll itself.
      this.operationAtEnd((error as Error)?.name !== 'AbortError').end(error);
      throw error;
    }
  }

  async beforeSerializing(
    next: Handler,
    args: { input: Input },
    context: HandlerContext,
  ): ReturnType<Handler> {
    const { call } = this;
    await this.locate(context);
    // Where the URL decides whether there is a span, that starts only now.
    const isLate = call.awaitsUrl === true;
    if (isLate) this.operation = undefined;
    const operation = this.start();
    let { input } = args;
    this.tracer.guard(() => {
      input &&= withContext(operation, call.name, input, hostOf(call));
    });
    const work = (): ReturnType<Handler> => next(input === args.input ? args : { ...args, input });
    return isLate ? runIn(this.context(), work) : work();
  }

  private start(): Operation<AwsCall> {
    this.operation ??= this.tracer.start(
      this.call.answer ? MODEL_CALL : ruleFor(this.call),
      this.call,
      this.parent,
    );
    return this.operation;
  }

  private context(): Context {
    const { isTraced, context } = this.start();
    const isHidden = !isTraced && this.call.awaitsUrl !== true && isRoutine(this.call);
    return (isHidden ? untraced() : context).setValue(SEND, this);
  }

  /** A routine call that is notable gets a span after all, and so does one that fails before it has a URL. */
  private operationAtEnd(isNotable: boolean): Operation<AwsCall> {
    const { call } = this;
    call.isNotable = isNotable;
    if (!this.operation?.isTraced && (call.awaitsUrl || (isNotable && isRoutine(call))))
      this.operation = undefined;
    return this.start();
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

/** `stack` is a copy that was made for one command. `onStep` is told the command's name once our step is in it. */
function withStep(stack: Stack, onStep: (commandName: string) => void): Stack {
  function resolve(handler: Handler, context: HandlerContext): Handler {
    const step =
      (next: Handler): Handler =>
      (args) =>
        (activeContext().getValue(SEND) as TracedSend | undefined)?.beforeSerializing(next, args, context) ??
        next(args);
    try {
      stack.addRelativeTo(step, STEP);
      const resolved = stack.resolve(handler, context);
      onStep(context.commandName ?? 'Unknown');
      return resolved;
    } catch {
      // The app has taken the serializer out.
      stack.remove(STEP.name);
      return stack.resolve(handler, context);
    }
  }
  return { ...stack, concat: (other) => withStep(stack.concat(other), onStep), resolve };
}

/** A client keeps stacks by a command's class. Those with our step go under a stand-in, apart from any without it. */
const cacheKeys = new WeakMap<object, object>();

function cacheKeyOf({ constructor: type }: Command): object {
  if (!cacheKeys.has(type)) cacheKeys.set(type, Object.create(type));
  return cacheKeys.get(type) as object;
}

/** The app's command in what `send` is given in its place. */
const ORIGINAL = Symbol('command');

type StandIn = Command & { [ORIGINAL]?: Command };

export function send({ self, args, tracer }: Call<{ config: Config }>): void {
  const command = args[0] as StandIn | undefined;
  if (typeof command?.resolveMiddleware !== 'function' || ORIGINAL in command || tracer.isElsewhere()) return;
  const resolveMiddleware = (stack: Stack, config: Config, options: unknown): Handler => {
    let names: Omit<AwsCall, 'input'> | undefined;
    function onStep(commandName: string): void {
      const service = config.serviceId?.replaceAll(' ', '') ?? 'AWS';
      const method = commandName.replace(/Command$/, '');
      names = { service, method, name: `${service}.${method}` };
    }
    const concat = (other: unknown): Stack => withStep(stack.concat(other), onStep);
    const handler = command.resolveMiddleware({ ...stack, concat }, config, options);
    return (given) => {
      const own = (given as StandIn)[ORIGINAL] ?? given;
      if (names === undefined) return handler(own);
      return new TracedSend({ ...names, input: own.input }, config, tracer).run(() => handler(own));
    };
  };
  args[0] = Object.create(command, {
    [ORIGINAL]: { value: command },
    resolveMiddleware: { value: resolveMiddleware, writable: true, configurable: true },
    ...(self.config.cacheMiddleware && { constructor: { value: cacheKeyOf(command) } }),
  });
}
