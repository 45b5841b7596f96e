import { peek, toText } from '../config/text.js';
import { warnFault, warnOnce } from '../config/warn.js';
import { runInContext } from '../scope/active.js';
import { disguise } from '../scope/bind.js';
import { slim } from '../scope/context.js';
import { parentContextFor } from '../trace/base-tracer.js';
import type { SpanOptions } from '../trace/types.js';
import { defaultHost } from './functions.js';
import { callAndEnd, type SpanResult } from './outcome.js';
import { traceGenerator } from './traced-generator.js';

type Callable = (this: unknown, ...args: unknown[]) => unknown;
type Fn<This, Args extends unknown[], R> = (this: This, ...args: Args) => R;

/** A method decorator, in both the standard and the `experimentalDecorators` form. */
export interface TracedDecorator {
  <Method extends (...args: never[]) => unknown>(method: Method, context: { kind: 'method' }): Method;
  <Method>(
    target: object,
    key: string | symbol,
    descriptor: TypedPropertyDescriptor<Method>,
  ): TypedPropertyDescriptor<Method>;
}

function wrap(fn: Callable, givenName: string | undefined, options: SpanOptions | undefined): Callable {
  try {
    const name = givenName ?? (fn.name || 'anonymous');
    const kind = peek(fn, Symbol.toStringTag);
    const isAsyncGenerator = kind === 'AsyncGeneratorFunction';
    const wrapper: Callable =
      isAsyncGenerator || kind === 'GeneratorFunction'
        ? function (...args) {
            return traceGenerator(Reflect.apply(fn, this, args) as never, isAsyncGenerator, name, options);
          }
        : function (...args) {
            const parent = parentContextFor(options);
            const span = defaultHost.startSpan(name, options, parent);
            return runInContext(
              slim(parent).withSpan(span),
              () => callAndEnd(span, fn, this, args),
              undefined,
            );
          };
    // The prototype is how libraries, and `traced` itself, recognise async and generator functions.
    return Object.setPrototypeOf(disguise(wrapper, fn), Object.getPrototypeOf(fn));
  } catch (error) {
    warnFault('traced()', error);
    return fn;
  }
}

function decorate([target, key, descriptor]: unknown[], name?: string, options?: SpanOptions): unknown {
  if (peek(key, 'kind') === 'method')
    return wrap(target as Callable, name ?? toText(peek(key, 'name')), options);
  const method = peek(descriptor, 'value');
  if (typeof method === 'function') {
    return { ...(descriptor as object), value: wrap(method as Callable, name ?? toText(key), options) };
  }
  warnOnce(
    'traced() wraps functions and decorates methods; it was given something else, and left it as it is.',
  );
  return undefined;
}

/**
 * Wraps `fn` so that each call runs in a span, as under `startActiveSpan`. The span is named after the
 * function. For a generator it lasts from the first step to the last.
 */
export function traced<This, Args extends unknown[], R>(fn: Fn<This, Args, R>): Fn<This, Args, SpanResult<R>>;
/** `traced`, with the span's name or its options. */
export function traced<This, Args extends unknown[], R>(
  nameOrOptions: string | SpanOptions,
  fn: Fn<This, Args, R>,
): Fn<This, Args, SpanResult<R>>;
/** `traced`, with the span's name and options. */
export function traced<This, Args extends unknown[], R>(
  name: string,
  options: SpanOptions | undefined,
  fn: Fn<This, Args, R>,
): Fn<This, Args, SpanResult<R>>;
/** `@traced(name?, options?)` on a method. The name defaults to the method's. */
export function traced(name?: string, options?: SpanOptions): TracedDecorator;
/** `@traced(options)` on a method. */
export function traced(options: SpanOptions): TracedDecorator;
export function traced(...args: unknown[]): unknown {
  // Plain JavaScript allows `@traced` without the parentheses, which must not swallow the method.
  const isBareDecorator = peek(args[1], 'kind') === 'method' || typeof peek(args[2], 'value') === 'function';
  if (isBareDecorator) return decorate(args);
  const name = typeof args[0] === 'string' ? args[0] : undefined;
  const options = args.find((argument) => typeof argument === 'object' && argument !== null) as
    | SpanOptions
    | undefined;
  const fn = args.find((argument) => typeof argument === 'function') as Callable | undefined;
  return fn ? wrap(fn, name, options) : (...decorated: unknown[]) => decorate(decorated, name, options);
}
