// An async iterable is changed in place, so that it keeps its other members, and those that iterate it are seen too.

import { attached } from '../../runtime/attached.js';
import { replaceMethod } from '../../runtime/replace-method.js';
import { safeGet } from '../../runtime/safe-get.js';
import type { Claim } from './claim.js';

type Step = IteratorResult<unknown>;
type Steps = Partial<Record<'next' | 'return' | 'throw', (...args: unknown[]) => Step | PromiseLike<Step>>>;

/** The methods of `iterator`, run with the span active. `return` is always there, or a `break` would go unseen. */
function watchSteps(iterator: Steps, claim: Claim): Steps {
  const watch =
    (original: NonNullable<Steps['next']>) =>
    async (...args: unknown[]): Promise<Step> => {
      try {
        const step = await claim.run(() => Reflect.apply(original, iterator, args));
        if (safeGet(step, 'done')) claim.finish();
        else claim.noteChunk(safeGet(step, 'value'));
        return step;
      } catch (error) {
        claim.fail(error);
        throw error;
      }
    };
  const leave = watch(iterator.return ?? ((value) => ({ done: true, value })));
  return {
    next: watch(iterator.next as NonNullable<Steps['next']>),
    return: (...args) => leave(...args).finally(() => claim.finish()),
    ...(iterator.throw && { throw: watch(iterator.throw) }),
  };
}

type Source = AsyncIterable<unknown> & Steps;
type Iterate = (...args: unknown[]) => unknown;

/** The own `Symbol.asyncIterator` of the iterables that are changed in place and not yet iterated. */
const awaitingIteration = /* @__PURE__ */ attached<object, Iterate | undefined>();

/** A cursor's `next` gives rows, and it has no `return`. */
function canWatchInPlace(source: Steps): boolean {
  return (
    typeof source.next === 'function' && typeof source.return === 'function' && Object.isExtensible(source)
  );
}

/** Where it can, it changes `target`, so that a generator stays one, and can still be disposed of. */
export function watchIterator(iterator: Steps, claim: Claim, target = iterator): Steps {
  const steps = watchSteps(iterator, claim);
  if (!canWatchInPlace(iterator)) return Object.assign(steps, { [Symbol.asyncIterator]: (): Steps => steps });
  for (const [name, step] of Object.entries(steps)) replaceMethod(target, name, step);
  return target;
}

/** `iterate`, with the first iteration watched. `onFirst` is called as that begins. */
function watchFirstIteration(source: Source, iterate: Iterate, claim: Claim, onFirst: () => void): Iterate {
  let isFirst = true;
  return (...args) => {
    if (!isFirst) return Reflect.apply(iterate, source, args);
    isFirst = false;
    onFirst();
    try {
      const iterator = claim.run(() => Reflect.apply(iterate, source, args)) as Steps;
      return iterator === source && canWatchInPlace(source) ? source : watchIterator(iterator, claim);
    } catch (error) {
      claim.fail(error);
      throw error;
    }
  };
}

/** For an iterable that cannot be changed, or that another span is waiting for. Its methods may use private fields. */
function viewOf(source: Source, iterate: Iterate): object {
  return new Proxy(Object.create(source), {
    get(_view, key) {
      const member = key === Symbol.asyncIterator ? iterate : Reflect.get(source, key);
      return typeof member === 'function' && key !== 'constructor' ? member.bind(source) : member;
    },
    set: (_view, key, value) => Reflect.set(source, key, value),
  });
}

export function watchAsyncIterable(source: Source, claim: Claim): object {
  const awaiting = awaitingIteration.get(source);
  const iterate = awaiting ?? (source[Symbol.asyncIterator] as Iterate);
  if (awaiting !== undefined || !Object.isExtensible(source))
    return viewOf(
      source,
      watchFirstIteration(source, iterate, claim, () => {}),
    );
  if (canWatchInPlace(source)) watchIterator(source, claim);
  const own = Object.getOwnPropertyDescriptor(source, Symbol.asyncIterator);
  const restore = (): void => {
    awaitingIteration.set(source, undefined);
    if (own === undefined) Reflect.deleteProperty(source, Symbol.asyncIterator);
    else Object.defineProperty(source, Symbol.asyncIterator, own);
  };
  replaceMethod(source, Symbol.asyncIterator, watchFirstIteration(source, iterate, claim, restore));
  awaitingIteration.set(source, iterate);
  return source;
}
