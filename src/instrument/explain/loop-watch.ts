// Times each callback of the event loop, and makes a span of one that held it for long.
//
// What is active changes inside a callback: that of a socket enters a request's context, and leaves it again. So a
// callback is cut into stretches wherever the scope stack changes, and each stretch counts for the span active in it.
import { ROOT_CONTEXT } from '@opentelemetry/api';
import { warnFault } from '../../diagnostics/warn.js';
import { LateTracer } from '../../host/late-tracer.js';
import { EVENT_LOOP_BLOCKED } from '../../model/span-names.js';
import { builtin } from '../../runtime/builtin.js';
import { monotonicNow } from '../../runtime/timers.js';
import { VERSION } from '../../runtime/version.js';
import { activeFrame } from '../../scope/active.js';
import { toFieldContext } from '../../scope/context.js';
import { currentWork } from '../../scope/current-work.js';
import { contextOf, Frame, stack } from '../../scope/stack.js';
import { endAfter } from '../../trace/failure.js';
import type { Callback } from '../engine/contexts.js';
import { type Undo, undoAll } from '../engine/undo.js';
import { attributesOf } from './app-lines.js';
import { measureCpuWaits } from './cpu-wait.js';
import { isInLoader, watchFetchLoad } from './loading.js';
import { Profiler } from './profiler.js';
import { type Block, TimeShares } from './time-shares.js';

/** The system's counters and the call stack are read no more often than this. */
const LOOK_MILLIS = 5;
const MAX_LOOKS = 3;
/** Nearly all callbacks are over by then, so only what comes later is shared out. */
const BRIEF_MILLIS = 1;

/** In place of a frame, for time that is no request's fault: loading code, or our own reading of stacks. */
const NOBODY = /* @__PURE__ */ new Frame(ROOT_CONTEXT);

class LoopWatch {
  /**
   * The scope frame of each callback and context that has been entered and not left. It is empty while the loop is
   * idle. They are kept, since Node has changed what is active by the time that it announces a nested callback.
   */
  private readonly entered: (Frame | undefined)[] = [];
  private stretchStart = 0;
  private callbackStart = 0;
  private lookedAt = 0;
  readonly profiler = Profiler.start();
  private readonly shares = new TimeShares();
  private readonly takeCpuWait = measureCpuWaits();
  private readonly takeFetchLoad = watchFetchLoad();
  private readonly tracer = new LateTracer({ name: 'tracehost/explain', version: VERSION }, undefined);

  enter(frame: Frame | undefined): void {
    const outer = this.entered.at(-1);
    this.entered.push(frame);
    this.endStretch(outer);
    if (this.entered.length === 1) this.callbackStart = this.stretchStart;
  }

  leave(): void {
    this.endStretch(this.entered.pop());
    if (this.entered.length > 0) return;
    const blocks = this.shares.takeBlocks();
    if (blocks.length > 0) this.report(blocks);
    else this.profiler?.forgetIfOld(this.stretchStart);
  }

  /** For a frame that is active for the rest of the innermost callback. */
  switchTo(frame: Frame | undefined): void {
    if (this.entered.length > 0 && this.entered.at(-1) !== NOBODY)
      this.endStretch(this.entered.splice(-1, 1, frame)[0]);
  }

  /** Each step of an `import()` ends by resolving a promise. Deeper down, the span is one that a module has started. */
  noteResolve(): void {
    if (this.entered.length === 1 && monotonicNow() - this.stretchStart >= LOOK_MILLIS)
      this.endStretch(isInLoader() ? NOBODY : this.entered[0]);
  }

  private report(blocks: Block[]): void {
    const lines = this.profiler?.linesOf(blocks) ?? [];
    for (const [index, { parent, startTime, millis }] of blocks.entries()) {
      const line = lines[index];
      const options = { startTime, attributes: line && attributesOf(line) };
      endAfter(this.tracer.startSpan(EVENT_LOOP_BLOCKED, options, currentWork(parent)), millis);
    }
  }

  private endStretch(owner: Frame | undefined): void {
    let now = monotonicNow();
    let cpuWait = 0;
    // A look that took long has itself waited for a CPU, and may or may not have counted that.
    for (
      let looks = 0;
      looks < MAX_LOOKS && now - this.lookedAt >= (looks === 0 ? LOOK_MILLIS : 1);
      looks++
    ) {
      this.lookedAt = now;
      cpuWait += this.takeCpuWait();
      now = monotonicNow();
    }
    const passed = now - this.stretchStart;
    this.stretchStart = now;
    if (now - this.callbackStart < BRIEF_MILLIS) return;
    const millis = passed - (passed < BRIEF_MILLIS ? 0 : this.takeFetchLoad());
    if (owner !== undefined && millis > 0)
      this.shares.add(toFieldContext(contextOf(owner)), now, millis, cpuWait);
  }
}

/** What an async hook throws ends the process. A `RangeError` is the app's full call stack, and no fault of ours. */
function safely(step: () => void): () => void {
  return () => {
    try {
      step();
    } catch (error) {
      if (!(error instanceof RangeError)) warnFault('Watching the event loop', error);
    }
  };
}

/** When another package has wrapped the method since, ours stays in place and only passes calls on. */
function surround(
  owner: object,
  key: string,
  around: (original: Callback, self: unknown, args: unknown[]) => unknown,
): Undo {
  const own = Object.getOwnPropertyDescriptor(owner, key);
  const original = Reflect.get(owner, key) as Callback;
  let isOn = true;
  function wrapper(this: unknown, ...args: unknown[]): unknown {
    return isOn ? around(original, this, args) : original.apply(this, args);
  }
  if (typeof original === 'function') Reflect.set(owner, key, wrapper);
  return () => {
    isOn = false;
    if (Reflect.get(owner, key) !== wrapper) return;
    if (own === undefined) Reflect.deleteProperty(owner, key);
    else Reflect.defineProperty(owner, key, own);
  };
}

export interface Watching {
  stop: Undo;
  /** Gives a function that does the same, and whose time counts for no span. */
  uncounted<Work extends (...args: never[]) => unknown>(work: Work): Work;
}

export function watchLoop(): Watching {
  const watch = new LoopWatch();
  const before = safely(() => watch.enter(activeFrame()));
  const beforeNobodys = safely(() => watch.enter(NOBODY));
  const after = safely(() => watch.leave());
  const promiseResolve = safely(() => watch.noteResolve());
  const afterSwitch = safely(() => watch.switchTo(activeFrame()));
  function timed(enter: () => void, work: Callback, self: unknown, args: unknown[]): unknown {
    enter();
    try {
      return work.apply(self, args);
    } finally {
      after();
    }
  }
  const hook = builtin('node:async_hooks').createHook({ before, after, promiseResolve }).enable();
  const stop = undoAll([
    () => void hook.disable(),
    () => watch.profiler?.stop(),
    surround(builtin('node:module'), '_load', (load, self, args) => timed(beforeNobodys, load, self, args)),
    surround(stack, 'run', (run, self, [frame, work, ...args]) =>
      run.call(self, frame, timed, before, work, null, args),
    ),
    surround(stack, 'enterWith', (enterWith, self, args) => {
      enterWith.apply(self, args);
      afterSwitch();
    }),
  ]);
  return {
    stop,
    uncounted: <Work>(work: Work) =>
      ((...args: unknown[]) => timed(beforeNobodys, work as Callback, null, args)) as Work,
  };
}
