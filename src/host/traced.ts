import type { Context } from '@opentelemetry/api';
import { warnFault, warnOnce } from '../diagnostics/warn.js';
import type { SpanOptions } from '../model/span.js';
import { safeGet } from '../runtime/safe-get.js';
import { toText } from '../runtime/text.js';
import { runInFrame } from '../scope/active.js';
import { disguise } from '../scope/bind.js';
import { toFieldContext } from '../scope/context.js';
import { Frame } from '../scope/stack.js';
import { parentContextFor } from '../trace/base-tracer.js';
import { callAndEnd, type Lazy, type Started } from './call-and-end.js';
import { defaultHost } from './functions.js';
import { isErrorFor, SpanLifetime } from './span-lifetime.js';
import { type GeneratorSpan, generatorKindOf, traceGenerator } from './traced-generator.js';

type Callable = (this: unknown, ...args: unknown[]) => unknown;

// `F` is constrained by no signature, which would make a parameter with a default `unknown`.
type IfLazy<F> = F extends (...args: never[]) => Lazy ? unknown : never;
type Starting<F> = F extends (this: infer This, ...args: infer Args) => infer R
  ? (this: This, ...args: Args) => Started<R>
  : never;

/** A method decorator, in both the standard and the `experimentalDecorators` form. */
export interface TracedDecorator {
  <Method extends (...args: never[]) => unknown>(method: Method, context: { kind: 'method' }): Method;
  <Method>(
    target: object,
    key: string | symbol,
    descriptor: TypedPropertyDescriptor<Method>,
  ): TypedPropertyDescriptor<Method>;
}

const PROMISIFIED = Symbol.for('nodejs.util.promisify.custom');

function startLifetime(name: string, options: SpanOptions | undefined, parent: Context): GeneratorSpan {
  const lifetime = new SpanLifetime(defaultHost.startSpan(name, options, parent), isErrorFor(options));
  return { lifetime, frame: new Frame(toFieldContext(parent).withLifetime(lifetime)) };
}

function wrapGenerator(
  fn: Callable,
  kind: 'sync' | 'async',
  name: string,
  options: SpanOptions | undefined,
): Callable {
  return function (...args) {
    const start = (parent: Context): GeneratorSpan => startLifetime(name, options, parent);
    return traceGenerator(Reflect.apply(fn, this, args), kind, options, start);
  };
}

function wrapFunction(fn: Callable, name: string, options: SpanOptions | undefined): Callable {
  return function (...args) {
    const callee = new.target ? () => Reflect.construct(fn, args, new.target) : fn;
    const { lifetime, frame } = startLifetime(name, options, parentContextFor(options));
    return runInFrame(frame, callAndEnd, lifetime, callee, this, args);
  };
}

function wrap(fn: Callable, givenName: string | undefined, options: SpanOptions | undefined): Callable {
  try {
    const name = givenName ?? (fn.name || 'anonymous');
    const kind = generatorKindOf(fn);
    const wrapper = kind ? wrapGenerator(fn, kind, name, options) : wrapFunction(fn, name, options);
    wrapper.prototype = fn.prototype;
    const promisified = safeGet(fn, PROMISIFIED);
    if (typeof promisified === 'function') {
      Object.defineProperty(wrapper, PROMISIFIED, {
        value: wrapFunction(promisified as Callable, name, options),
        configurable: true,
      });
    }
    // By inheriting from `fn` it has its properties, its decorators' metadata, and its kind, such as async.
    return Object.setPrototypeOf(disguise(wrapper, fn), fn);
  } catch (error) {
    warnFault('traced()', error);
    return fn;
  }
}

function decorate([target, key, descriptor]: unknown[], name?: string, options?: SpanOptions): unknown {
  if (safeGet(key, 'kind') === 'method')
    return wrap(target as Callable, name ?? toText(safeGet(key, 'name')), options);
  const method = safeGet(descriptor, 'value');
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
 * function.
 *
 * The wrapper keeps `this`, the arguments, `name` and `length`, and inherits the function's other properties.
 *
 * A generator's span starts when the first value is asked for, and is active whenever the generator's own code runs.
 * It ends when the generator finishes or throws, or when the loop over it is left early.
 *
 * - Its parent is the span that was active where you called the function. If there was none, it is the one that is
 *   active where you ask for the first value.
 * - A `setActiveSpan` inside it lasts only until the next `yield`.
 * - If your compiler turns generators into plain functions, the span ends at once.
 *
 * @example
 * ```ts
 * import { traced } from 'tracehost';
 *
 * export const total = traced('add up', (prices: number[]) => prices.reduce((a, b) => a + b, 0));
 *
 * export class Cart {
 *   @traced('check out') async checkOut() {}
 * }
 * ```
 */
export function traced<F extends CallableFunction>(fn: F & IfLazy<F>): Starting<F>;
export function traced<F extends CallableFunction>(fn: F): F;
/** `traced`, with the span's name or its options. */
export function traced<F extends CallableFunction>(
  nameOrOptions: string | SpanOptions,
  fn: F & IfLazy<F>,
): Starting<F>;
export function traced<F extends CallableFunction>(nameOrOptions: string | SpanOptions, fn: F): F;
/** `traced`, with the span's name and options. */
export function traced<F extends CallableFunction>(
  name: string,
  options: SpanOptions | undefined,
  fn: F & IfLazy<F>,
): Starting<F>;
export function traced<F extends CallableFunction>(name: string, options: SpanOptions | undefined, fn: F): F;
/** `@traced(name?, options?)` on a method. The name defaults to the method's. */
export function traced(name?: string, options?: SpanOptions): TracedDecorator;
/** `@traced(options)` on a method. */
export function traced(options: SpanOptions): TracedDecorator;
export function traced(...args: unknown[]): unknown {
  // Plain JavaScript allows `@traced` without the parentheses, which must not swallow the method.
  const isBareDecorator =
    safeGet(args[1], 'kind') === 'method' || typeof safeGet(args[2], 'value') === 'function';
  if (isBareDecorator) return decorate(args);
  const name = typeof args[0] === 'string' ? args[0] : undefined;
  const options = args.find((argument) => typeof argument === 'object' && argument !== null) as
    | SpanOptions
    | undefined;
  const fn = args.find((argument) => typeof argument === 'function') as Callable | undefined;
  return fn ? wrap(fn, name, options) : (...decorated: unknown[]) => decorate(decorated, name, options);
}
