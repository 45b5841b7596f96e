import type { Context } from '@opentelemetry/api';
import type { SpanOptions } from '../model/span.js';
import { replaceMethod } from '../runtime/replace-method.js';
import { safeGet } from '../runtime/safe-get.js';
import { runInFrame } from '../scope/active.js';
import { toFieldContext } from '../scope/context.js';
import type { Frame } from '../scope/stack.js';
import { parentContextFor } from '../trace/base-tracer.js';
import type { SpanLifetime } from './span-lifetime.js';

type Step = IteratorResult<unknown>;
type Steps = Record<'next' | 'return' | 'throw', (...args: unknown[]) => Step | Promise<Step>>;

/** A generator's span, and the frame in which its steps run. */
export interface GeneratorSpan {
  lifetime: SpanLifetime;
  frame: Frame;
}

export function generatorKindOf(fn: unknown): 'sync' | 'async' | undefined {
  const tag = safeGet(fn, Symbol.toStringTag);
  if (tag === undefined) return undefined;
  return tag === 'AsyncGeneratorFunction' ? 'async' : tag === 'GeneratorFunction' ? 'sync' : undefined;
}

/** A generator that calls `create` only at its first step, and then does what that one's generator does. */
export function deferGenerator(kind: 'sync' | 'async', create: () => unknown): unknown {
  function* sync(): Generator {
    return yield* create() as Generator;
  }
  async function* async(): AsyncGenerator {
    return yield* create() as AsyncGenerator;
  }
  return kind === 'sync' ? sync() : async();
}

/**
 * Gives a fresh generator one span, from its first step to its last. The parent is the span under
 * which the generator was made, or, when there was none, the one under which it is first stepped.
 */
export function traceGenerator(
  fresh: unknown,
  kind: 'sync' | 'async',
  options: SpanOptions | undefined,
  start: (parent: Context) => GeneratorSpan,
): unknown {
  const generator = fresh as Steps;
  const creator = toFieldContext(parentContextFor(options));
  let running: GeneratorSpan | undefined;
  let isAbandonedUnstarted = false;
  let isFinished = false;

  const parent = (): Context => {
    const consumer = toFieldContext(parentContextFor(options));
    return creator.span === undefined ? consumer.withBaggage(creator.baggage ?? consumer.baggage) : creator;
  };
  const onStep = (result: Step): Step => {
    if (result.done && !isFinished) running?.lifetime.release();
    isFinished ||= result.done === true;
    return result;
  };
  const onError = (error: unknown): never => {
    running?.lifetime.endWithThrow(error);
    throw error;
  };

  for (const method of ['next', 'return', 'throw'] as const) {
    const original = generator[method];
    replaceMethod(generator, method, (...args: unknown[]): unknown => {
      const step = (): Step | Promise<Step> => Reflect.apply(original, generator, args);
      isAbandonedUnstarted ||= running === undefined && method !== 'next';
      if (isAbandonedUnstarted) return step();
      running ??= start(parent());
      try {
        const result = runInFrame(running.frame, step);
        return kind === 'async' ? (result as Promise<Step>).then(onStep, onError) : onStep(result as Step);
      } catch (error) {
        return onError(error);
      }
    });
  }
  return generator;
}
