import type { Context } from '@opentelemetry/api';
import type { SpanOptions, TraceSpan } from '../model/span.js';
import { runInContext } from '../scope/active.js';
import { slim } from '../scope/context.js';
import { parentContextFor } from '../trace/base-tracer.js';
import { defaultHost } from './functions.js';
import { endFailed, endQuietly } from './outcome.js';

type Step = IteratorResult<unknown>;
type Steps = Record<'next' | 'return' | 'throw', (...args: unknown[]) => Step | Promise<Step>>;

/**
 * Gives a fresh generator one span, from its first step to its last. The parent is the span under
 * which the generator was made, or, when there was none, the one under which it is first stepped.
 */
export function traceGenerator(
  generator: Steps,
  isAsync: boolean,
  name: string,
  options: SpanOptions | undefined,
): Steps {
  const creator = slim(parentContextFor(options));
  let running: { span: TraceSpan; context: Context } | undefined;
  let isAbandonedUnstarted = false;

  const start = (): NonNullable<typeof running> => {
    const consumer = slim(parentContextFor(options));
    const parent =
      creator.span === undefined ? consumer.withBaggage(creator.baggage ?? consumer.baggage) : creator;
    const span = defaultHost.startSpan(name, options, parent);
    return { span, context: parent.withSpan(span) };
  };

  for (const method of ['next', 'return', 'throw'] as const) {
    const original = generator[method];
    const value = (...args: unknown[]): unknown => {
      const step = (): Step | Promise<Step> => Reflect.apply(original, generator, args);
      isAbandonedUnstarted ||= running === undefined && method !== 'next';
      if (isAbandonedUnstarted) return step();
      running ??= start();
      return runStep(running.span, running.context, isAsync, step);
    };
    Object.defineProperty(generator, method, { value, writable: true, configurable: true });
  }
  return generator;
}

function runStep(
  span: TraceSpan,
  context: Context,
  isAsync: boolean,
  step: () => Step | Promise<Step>,
): unknown {
  const onStep = (result: Step): Step => {
    if (result.done) endQuietly(span);
    return result;
  };
  const onError = (error: unknown): never => {
    endFailed(span, error);
    throw error;
  };
  try {
    const result = runInContext(context, step, undefined);
    return isAsync ? (result as Promise<Step>).then(onStep, onError) : onStep(result as Step);
  } catch (error) {
    return onError(error);
  }
}
