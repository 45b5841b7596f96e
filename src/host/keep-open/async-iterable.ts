// An async iterable is changed in place, so that it keeps its other members, and those that iterate it are seen too.

import { replaceMethod } from '../../runtime/replace-method.js';
import { peek } from '../../runtime/text.js';
import type { Hold } from './hold.js';

type Step = IteratorResult<unknown>;
type Steps = Partial<Record<'next' | 'return' | 'throw', (...args: unknown[]) => Step | PromiseLike<Step>>>;

/** The methods of `iterator`, run with the span active. `return` is always there, or a `break` would go unseen. */
function watchSteps(iterator: Steps, hold: Hold): Steps {
  const watch =
    (original: NonNullable<Steps['next']>) =>
    async (...args: unknown[]): Promise<Step> => {
      try {
        const step = await hold.run(() => Reflect.apply(original, iterator, args));
        if (peek(step, 'done')) hold.finish();
        return step;
      } catch (error) {
        hold.fail(error);
        throw error;
      }
    };
  const leave = watch(iterator.return ?? ((value) => ({ done: true, value })));
  return {
    next: watch(iterator.next as NonNullable<Steps['next']>),
    return: (...args) => leave(...args).finally(() => hold.finish()),
    ...(iterator.throw && { throw: watch(iterator.throw) }),
  };
}

export function holdAsyncIterable(source: AsyncIterable<unknown> & Steps, hold: Hold): object {
  const held: typeof source = Object.isExtensible(source) ? source : Object.create(source);
  if (typeof source.next === 'function') {
    for (const [name, step] of Object.entries(watchSteps(source, hold))) replaceMethod(held, name, step);
  }
  const iterate = source[Symbol.asyncIterator];
  let isFirst = true;
  replaceMethod(held, Symbol.asyncIterator, (...args: unknown[]) => {
    if (!isFirst) return Reflect.apply(iterate, source, args);
    try {
      const iterator = hold.run(() => Reflect.apply(iterate, source, args)) as Steps;
      if (iterator === source) return held;
      isFirst = false;
      const steps = { ...watchSteps(iterator, hold), [Symbol.asyncIterator]: (): Steps => steps };
      return steps;
    } catch (error) {
      hold.fail(error);
      throw error;
    }
  });
  return held;
}
