// One call of a Lambda function's handler. The process is frozen once the runtime has the answer, so each way of giving
// that waits for the spans to be delivered.
import { ROOT_CONTEXT } from '@opentelemetry/api';
import { forceFlush } from '../../host/functions.js';
import { applyInContext } from '../../scope/active.js';
import { handling } from '../conventions/message-headers.js';
import { type Callback, runIn } from '../engine/contexts.js';
import type { LibraryTracer, Operation } from '../library.js';
import { type Invocation, type LambdaContext, ruleFor } from './spans.js';

/** What the runtimes before Node 24 call when the event loop is empty. It answers, if the handler has not. */
const WHEN_IDLE = Symbol.for('aws.lambda.beforeExit');
const STREAMS = Symbol.for('aws.lambda.runtime.handler.streaming');

/** How long an answer waits for a collector, and for one that did not answer last time. */
const FLUSH_MILLIS = { usual: 2000, afterFailure: 200 };
/** This long before Lambda stops a function, its span is given up for lost, and sent. */
const LAST_CALL_MILLIS = 200;
/** A flush leaves the runtime this long to send the answer. */
const ANSWER_MILLIS = 50;

let hasFlushFailed = false;

class TracedInvocation {
  /** Resolves when the handler's first answer may leave. */
  private flushed: Promise<void> | undefined = undefined;
  private isFlushed = false;
  private readonly lastCall: NodeJS.Timeout | undefined;

  constructor(private readonly operation: Operation<Invocation>) {
    const millis = this.remainingMillis() - LAST_CALL_MILLIS;
    if (millis > 0 && Number.isFinite(millis)) this.lastCall = setTimeout(this.giveUp, millis).unref();
    process.on('uncaughtExceptionMonitor', this.noteCrash);
  }

  /** Ends the span with the first answer. Each answer then goes on in its turn, so that the runtime takes the same one. */
  finish(error?: unknown, answer?: unknown): Promise<void> {
    clearTimeout(this.lastCall);
    process.off('uncaughtExceptionMonitor', this.noteCrash);
    this.operation.end(error, answer);
    this.flushed ??= this.flush().then(() => {
      this.isFlushed = true;
    });
    return this.flushed;
  }

  /** A function of the runtime's that takes an answer, which `read` finds in its arguments. */
  delay(answer: Callback, read: (...args: unknown[]) => [error: unknown, answer?: unknown]): Callback {
    // The runtime passes a promise's outcome on by these too, and catches what they throw.
    return (...args) =>
      this.isFlushed
        ? answer(...args)
        : void runIn(ROOT_CONTEXT, () =>
            this.finish(...read(...args)).then(() => {
              answer(...args);
              this.delayIdleAnswer();
            }),
          );
  }

  /** Work may go on after a callback, and its spans leave too. */
  delayIdleAnswer(): void {
    const answer = Reflect.get(globalThis, WHEN_IDLE);
    if (typeof answer !== 'function') return;
    Reflect.set(globalThis, WHEN_IDLE, () => {
      Reflect.set(globalThis, WHEN_IDLE, answer);
      (this.flushed ? this.flush() : this.finish()).then(() => answer());
    });
  }

  private remainingMillis(): number {
    return this.operation.event.context.getRemainingTimeInMillis?.() ?? Number.POSITIVE_INFINITY;
  }

  /** A failure has been reported already, and is not the function's. */
  private async flush(): Promise<void> {
    const longest = hasFlushFailed ? FLUSH_MILLIS.afterFailure : FLUSH_MILLIS.usual;
    const timeoutMillis = Math.max(1, Math.min(longest, this.remainingMillis() - ANSWER_MILLIS));
    // The runtime takes an empty event loop for the handler's end.
    const keepsBusy = setTimeout(() => {}, timeoutMillis);
    hasFlushFailed = await forceFlush({ timeoutMillis }).then(
      () => false,
      () => true,
    );
    clearTimeout(keepsBusy);
  }

  private readonly noteCrash = (error: unknown): void => this.operation.end(error);

  private readonly giveUp = (): void => {
    const error = new Error(`The function was within ${LAST_CALL_MILLIS} ms of its time-out`);
    this.operation.end(Object.assign(error, { name: 'TimeoutError' }));
    this.flush();
  };
}

/** The runtimes before Node 24 also take an answer by a callback, or by a method of the context. */
function delayCallbacks(invocation: TracedInvocation, args: unknown[]): void {
  const context = args[1] as Record<string, Callback>;
  const both = (error: unknown, answer: unknown): [unknown, unknown] => [error, answer];
  args[2] = invocation.delay(args[2] as Callback, both);
  if (context.done) context.done = invocation.delay(context.done, both);
  if (context.succeed) context.succeed = invocation.delay(context.succeed, (answer) => [undefined, answer]);
  if (context.fail) context.fail = invocation.delay(context.fail, (error) => [error ?? 'handled']);
  invocation.delayIdleAnswer();
}

/** The runtime asks for the next event as soon as a streamed answer has ended. */
function delayEnd(invocation: TracedInvocation, stream: { end: Callback }): void {
  const end = invocation.delay(stream.end.bind(stream), () => [undefined]);
  function endLater(...args: unknown[]): unknown {
    end(...args);
    return stream;
  }
  stream.end = endLater;
}

/** `handler`, with its length and its members, and a span for each call. */
export function traceInvocations(handler: Callback, tracer: LibraryTracer): Callback {
  let isFirst = true;
  function apply(_handler: Callback, self: unknown, args: unknown[]): unknown {
    let invocation: TracedInvocation | undefined;
    let active = ROOT_CONTEXT;
    const hasCallback = typeof args[2] === 'function';
    tracer.guard(() => {
      const context = args[Reflect.get(handler, STREAMS) ? 2 : 1] as LambdaContext;
      const event = { event: args[0] as Invocation['event'], context, isFirst };
      const rule = ruleFor(event);
      const operation = tracer.start(rule, event, ROOT_CONTEXT);
      isFirst = false;
      active = rule.linksFrom ? handling(operation.context, rule.linksFrom(event)) : operation.context;
      invocation = new TracedInvocation(operation);
      if (hasCallback) delayCallbacks(invocation, args);
      else if (context === args[2]) delayEnd(invocation, args[1] as { end: Callback });
    });
    const traced = invocation;
    if (traced === undefined) return handler.apply(self, args);
    const fail = (error: unknown): Promise<never> =>
      traced.finish(error ?? 'handled').then(() => Promise.reject(error));
    try {
      const result = applyInContext(active, handler, self, args);
      if (hasCallback && typeof (result as Promise<unknown> | undefined)?.then !== 'function') return result;
      const settled = runIn(active, () => Promise.resolve(result));
      return settled.then((answer) => traced.finish(undefined, answer).then(() => answer), fail);
    } catch (error) {
      return fail(error);
    }
  }
  return new Proxy(handler, { apply });
}
