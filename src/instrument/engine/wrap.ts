// Wrapping a library's methods, so that the app sees no difference, whatever a hook does.

import type { Attributes, Context } from '@opentelemetry/api';
import { safeGet } from '../../runtime/safe-get.js';
import { activeFields, applyInContext } from '../../scope/active.js';
import { disguise } from '../../scope/bind.js';
import type { Call, Hook, Operation, SpanRule } from '../library.js';
import type { Callback } from './contexts.js';
import { passOn } from './operation.js';
import type { Tracer } from './tracer.js';

/** Says whether the hooks of some wrappers run. A wrapper stays for good, and otherwise passes its calls on. */
export interface Gate {
  readonly isOn: boolean;
  /** Asked while `isOn` is false. */
  opensForCall?(): boolean;
}

class WrappedCall implements Call {
  context: Context | undefined = undefined;
  operation: Operation | undefined = undefined;
  edit: ((result: unknown) => unknown) | undefined = undefined;
  onThrow: ((error: unknown) => void) | undefined = undefined;

  constructor(
    readonly self: unknown,
    readonly args: unknown[],
    readonly tracer: Tracer,
    readonly _isAsync: boolean,
  ) {}

  get caller(): Context {
    return activeFields();
  }

  start<Event>(rule: SpanRule<Event>, event: Event, parent?: Context): Operation<Event> {
    const operation = this.tracer.start(rule, event, parent);
    this.operation = operation;
    return operation;
  }

  after(edit: (result: unknown) => unknown, onThrow?: (error: unknown) => void): void {
    this.edit = edit;
    this.onThrow = onThrow;
  }

  timeWait(attributes: () => Attributes, onResult?: (result: unknown) => void): void {
    const { args, tracer } = this;
    const waited = tracer.timeWait(attributes);
    const end = (error: unknown, result?: unknown): void => {
      if (!error && onResult !== undefined) tracer.guard(() => onResult(result));
      waited(error);
    };
    const callback = args.at(-1);
    if (typeof callback !== 'function') {
      const endWithPromise = (result: unknown): unknown =>
        result instanceof Object && 'then' in result ? passOn(result as Promise<unknown>, end) : result;
      this.edit = endWithPromise;
    } else {
      const endInCallback = function (this: unknown, ...results: unknown[]): unknown {
        end(results[0], results[1]);
        return callback.apply(this, results);
      };
      args[args.length - 1] = endInCallback;
    }
  }

  noteThrow(error: unknown): void {
    this.operation?.end(error);
    try {
      this.onThrow?.(error);
    } catch (fault) {
      this.noteFault(fault);
    }
  }

  /** Nothing else would end the span of a call whose hook has failed. */
  noteFault(fault: unknown): void {
    this.operation?.end();
    this.tracer.noteFault(fault);
  }
}

function wrapperOf(original: Callback, hook: Hook<never>, tracer: Tracer, gate: Gate): Callback {
  const isAsync = safeGet(original, Symbol.toStringTag) === 'AsyncFunction';
  return function wrapper(...args): unknown {
    if (!gate.isOn && gate.opensForCall?.() !== true) return original.apply(this, args);
    const call = new WrappedCall(this, args, tracer, isAsync);
    try {
      (hook as Hook)(call);
    } catch (fault) {
      call.noteFault(fault);
    }
    const { context, edit } = call;
    let result: unknown;
    let hasReturned = false;
    try {
      result =
        context === undefined ? original.apply(this, args) : applyInContext(context, original, this, args);
      hasReturned = true;
      return edit === undefined ? result : edit(result);
    } catch (error) {
      if (!hasReturned) {
        call.noteThrow(error);
        throw error;
      }
      call.noteFault(error);
      return result;
    }
  };
}

/** Calls go to `wrapper`. In all else it is `original`: its `length`, its members, and what `new` makes of it. */
export function standIn(original: Callback, wrapper: Callback): Callback {
  return new Proxy(original, { apply: (_target, self, args) => wrapper.apply(self, args) });
}

const USUAL_KEYS: PropertyKey[] = ['length', 'name', 'prototype', 'arguments', 'caller'];

/** A proxy is slower to call, so only a class gets one, or a function with members such as `util.promisify.custom`. */
function inPlaceOf(original: Callback, wrapper: Callback): Callback {
  const isClass = Object.getOwnPropertyDescriptor(original, 'prototype')?.writable === false;
  const hasMembers = Reflect.ownKeys(original).some((key) => !USUAL_KEYS.includes(key));
  if (isClass || (hasMembers && !('__wrapped' in original))) return standIn(original, wrapper);
  // For a constructor that is no class, and for those who ask whether a function is async.
  if (original.prototype !== undefined) wrapper.prototype = original.prototype;
  return disguise(Object.setPrototypeOf(wrapper, Object.getPrototypeOf(original)), original);
}

/** Returns what restores the method, or undefined when it is missing or cannot be replaced. */
export function wrapMethod(
  owner: unknown,
  key: PropertyKey,
  hook: Hook<never>,
  tracer: Tracer,
  gate: Gate = tracer,
): (() => void) | undefined {
  const original = safeGet(owner, key) as Callback;
  if (typeof original !== 'function') return undefined;
  const value = inPlaceOf(original, wrapperOf(original, hook, tracer, gate));
  const own = Object.getOwnPropertyDescriptor(owner, key);
  const { configurable = true, enumerable = false } = own ?? {};
  const isReplaced = own?.set
    ? Reflect.set(owner as object, key, value)
    : Reflect.defineProperty(owner as object, key, { value, writable: true, configurable, enumerable });
  if (!isReplaced) return undefined;
  return () => {
    // When another package has wrapped it since, ours stays in place.
    if (safeGet(owner, key) === value) Reflect.set(owner as object, key, original);
  };
}

/** The owner and the key of the method at `path`, which is a key of `Methods`. */
export function followPath(start: unknown, path: string | symbol): [owner: unknown, key: PropertyKey] {
  if (typeof path === 'symbol') return [start, path];
  const keys = path.replace(/\?$/, '').split('.');
  const key = keys.pop() as string;
  return [
    keys.reduce((owner, next) => safeGet(owner, next) ?? (next === 'default' ? owner : undefined), start),
    key,
  ];
}

/** The symbol that a library keeps a private member of `owner` under, by its description. */
export function symbolOn(owner: object, description: string): symbol | undefined {
  return Object.getOwnPropertySymbols(owner).find((symbol) => symbol.description === description);
}

/** What `owner` keeps under a symbol with that description. */
export function hiddenIn(owner: object, description: string): unknown {
  const key = symbolOn(owner, description);
  return key && safeGet(owner, key);
}
