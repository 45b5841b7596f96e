// Wrapping a library's methods, so that the app sees no difference, whatever a description does.
import { warnFault } from '../../diagnostics/warn.js';
import { processWide } from '../../runtime/process-wide.js';
import { safeGet } from '../../runtime/safe-get.js';
import { applyInContext } from '../../scope/active.js';
import { disguise } from '../../scope/bind.js';
import type { Call, Callback, MethodSource, OnCall, Operation, Seam, Tools } from '../library.js';
import type { Undo } from './channels.js';

export interface WrapperOwner extends Tools {
  readonly isEnabled: boolean;
  /** For a warning, such as "Tracing the library pg". */
  readonly part: string;
}

/** Not a property of the wrapper, which another package's proxy or copy of it would seem to have too. */
const wrappedMethods = /* @__PURE__ */ processWide('wrapped-methods', () => new WeakMap<object, object>());

/** Undefined when the file's exports lack it. */
export function findMethod(
  { method }: Seam,
  exports: unknown,
): [owner: object, key: PropertyKey] | undefined {
  try {
    const path = typeof method === 'string' ? method.split('.') : [];
    const [owner, key] =
      typeof method === 'string'
        ? [path.slice(0, -1).reduce(safeGet, exports), path.at(-1) as string]
        : method(exports as never);
    return typeof safeGet(owner, key) === 'function' ? [owner as object, key] : undefined;
  } catch {
    return undefined;
  }
}

function runCall(call: Call, original: Callback, self: unknown, args: unknown[], part: string): unknown {
  let result: unknown;
  let hasReturned = false;
  try {
    const { context } = call;
    result =
      context === undefined ? original.apply(self, args) : applyInContext(context, original, self, args);
    hasReturned = true;
    return call.returned === undefined ? result : call.returned(result);
  } catch (error) {
    if (hasReturned) {
      warnFault(part, error);
      return result;
    }
    try {
      call.threw?.(error);
    } catch (fault) {
      warnFault(part, fault);
    }
    throw error;
  }
}

/** Returns what restores the method, or undefined when it cannot be replaced. */
export function wrapMethod(
  owner: object,
  key: PropertyKey,
  library: WrapperOwner,
  onCall: OnCall,
): Undo | undefined {
  const original = safeGet(owner, key) as Callback;
  if (typeof original !== 'function') return undefined;
  let isOn = true;
  // An ES import keeps the function that it first saw, also when a later `instrument()` has wrapped the export anew.
  function successor(): Callback {
    const current = safeGet(owner, key) as Callback;
    return current !== wrapper && wrappedMethods.get(current) === original ? current : original;
  }
  function wrapper(this: never, ...args: unknown[]): unknown {
    if (!isOn) return successor().apply(this, args);
    let call: Call | undefined;
    try {
      if (library.isEnabled) call = onCall(this, args, library);
    } catch (error) {
      warnFault(library.part, error);
    }
    return call === undefined
      ? original.apply(this, args)
      : runCall(call, original, this, args, library.part);
  }
  const own = Object.getOwnPropertyDescriptor(owner, key);
  const { configurable = true, enumerable = false } = own ?? {};
  const value = disguise(wrapper, original);
  wrappedMethods.set(value, original);
  if (!Reflect.defineProperty(owner, key, { value, writable: true, configurable, enumerable }))
    return undefined;
  return () => {
    isOn = false;
    // When another package has wrapped it since, ours stays in place and only passes calls on.
    if (safeGet(owner, key) !== wrapper) return;
    if (own === undefined) Reflect.deleteProperty(owner, key);
    else Reflect.defineProperty(owner, key, own);
  };
}

/** The call of a method that is an operation. A throw fails the operation, however else it would have ended. */
export class OperationCall<Event> implements Call {
  readonly context: Call['context'];
  private readonly watching: Call | undefined = undefined;
  private readonly endsByResult: boolean = false;

  constructor(
    private readonly operation: Operation<Event>,
    source: MethodSource<Event>,
    self: never,
    args: unknown[],
    tools: Tools,
  ) {
    const last = args.length - 1;
    try {
      if (source.watch !== undefined) this.watching = source.watch(operation, self, args, tools);
      else if (typeof args[last] === 'function')
        args[last] = operation.settleByCallback(args[last] as Callback);
      else this.endsByResult = true;
    } catch (fault) {
      this.giveUp(fault);
    }
    this.context = this.watching?.context ?? (source.isActive ? operation.context : undefined);
  }

  returned(result: unknown): unknown {
    try {
      if (this.endsByResult) return this.operation.settleByResult(result);
      return this.watching?.returned === undefined ? result : this.watching.returned(result);
    } catch (fault) {
      this.giveUp(fault);
    }
  }

  threw(error: unknown): void {
    this.operation.settle(error);
    this.watching?.threw?.(error);
  }

  /** Nothing would end the span of a call that cannot be watched. The wrapper reports the fault. */
  private giveUp(fault: unknown): never {
    this.operation.settle();
    throw fault;
  }
}
