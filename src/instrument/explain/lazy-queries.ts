// A query of Postgres.js or of an ORM is an object with `then`, which does nothing until a promise is resolved with it,
// as by `await` or `return`. V8 then calls `then` in a microtask for that promise, whose stack has nothing of the
// app's. So each promise keeps the stack that first waited for it.
import { attached } from '../../runtime/attached.js';
import { builtin } from '../../runtime/builtin.js';
import { isEdgeRuntime } from '../../runtime/edge.js';
import { CAPTURES_KEY } from '../../runtime/shared-keys.js';
import { activeFields } from '../../scope/active.js';
import { type Undo, undoAll } from '../engine/undo.js';
import { captureStack } from './frames.js';

/** Node's dispatch among several hooks, `then`, `Promise.all`, and the caller. */
const WAITING_FRAMES = 4;
/** Node's own frames for `queueMicrotask`, the library's, and the caller. */
const QUEUEING_FRAMES = 10;
const MAX_EARLIER_STACKS = 3;
/** Nothing tells which promises stand for a query, so this bounds what a loop over others can cost. */
const MAX_STACKS_PER_MICROTASK = 1000;

interface Origin {
  /** The latest first. An ORM's query may be sent as a driver's, which is lazy again. */
  stacks: object[];
  /** In a chain of promises that requests share, the next to wait is another request. */
  owner: unknown;
}

/** Other runtimes have the functions, which do nothing, warn or throw. */
export function hasAsyncHooks(): boolean {
  return !('Bun' in globalThis) && !('Deno' in globalThis) && !isEdgeRuntime();
}

/** The active span, or else what stands for the running call of `captureTrace`. */
function activeOwner(): unknown {
  const fields = activeFields();
  return fields.span ?? fields.getValue(CAPTURES_KEY);
}

function stacksOf(origin: Origin | undefined, owner: unknown): object[] {
  return origin !== undefined && origin.owner === owner ? origin.stacks : [];
}

export class LazyQueries {
  readonly stop: Undo;
  private readonly hooks = builtin('node:async_hooks');
  private readonly queuers = attached<object, Origin | undefined>();
  /** Of the promise whose microtask is running. */
  private waiter: Origin | undefined = undefined;
  private captured = 0;

  /** `mayCapture` is asked before each stack. */
  constructor(private readonly mayCapture: () => boolean = () => true) {
    this.stop = undoAll([this.watchPromises(), this.watchMicrotasks()]);
  }

  /** The stacks that have led to the running microtask. Postgres.js 4 needs `queueMicrotask` to be followed too. */
  earlierStacks(followsQueue: boolean): object[] {
    const queuer = followsQueue ? this.queuers.get(this.hooks.executionAsyncResource()) : undefined;
    return stacksOf(queuer ?? this.waiter, activeOwner());
  }

  private capture(hook: (...args: never[]) => void, frames: number): Origin | undefined {
    try {
      const owner = activeOwner();
      if (owner === undefined || this.captured++ >= MAX_STACKS_PER_MICROTASK || !this.mayCapture())
        return undefined;
      return {
        owner,
        stacks: [captureStack(hook, frames), ...stacksOf(this.waiter, owner).slice(0, MAX_EARLIER_STACKS)],
      };
    } catch {
      // The call stack is full. What a hook throws would end the process.
      return undefined;
    }
  }

  private watchPromises(): Undo {
    // With `null` once it is settled, since a stack keeps the objects of its frames alive.
    const waiters = attached<object, Origin | null | undefined>();
    let newest: object | undefined;
    let lastNoted: object | undefined;
    const init = (promise: object, parent: object | undefined): void => {
      // The wrapper for an `await` has the async function's own promise as its parent, and does not wait for that.
      if (lastNoted !== undefined && parent === newest) waiters.set(lastNoted, undefined);
      newest = promise;
      lastNoted = parent !== undefined && waiters.get(parent) === undefined ? parent : undefined;
      if (lastNoted !== undefined) waiters.set(lastNoted, this.capture(init, WAITING_FRAMES));
    };
    return builtin('node:v8').promiseHooks.createHook({
      init,
      settled: (promise) => waiters.set(promise, null),
      before: (promise) => {
        this.waiter = waiters.get(promise) ?? undefined;
        newest = lastNoted = undefined;
      },
      after: () => {
        this.waiter = undefined;
        this.captured = 0;
      },
    }) as Undo;
  }

  private watchMicrotasks(): Undo {
    const init = (_id: number, type: string, _trigger: number, resource: object): void => {
      if (type === 'Microtask') this.queuers.set(resource, this.capture(init, QUEUEING_FRAMES));
    };
    const hook = this.hooks.createHook({ init }).enable();
    return () => void hook.disable();
  }
}
