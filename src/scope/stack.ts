// The one stack of the process. Each asynchronous flow sees its own top frame.
import { AsyncLocalStorage } from 'node:async_hooks';
import { type Context, ROOT_CONTEXT } from '@opentelemetry/api';
import { processWide } from '../runtime/process-wide.js';

/** Frames from before the current epoch are forgotten. */
export const epochs = /* @__PURE__ */ processWide('stack-epochs', () => ({ current: 0 }));

/**
 * A stack entry. While live it has no link downward, so it keeps no ancestor alive. Once retired it
 * forwards to the frame below. It is a `Context` too, so that another manager can carry it.
 */
export class Frame implements Context {
  below: Frame | undefined = undefined;
  readonly epoch = epochs.current;

  /** `context` becomes undefined when the frame is retired. Only one that never is can serve a second call in its context. */
  constructor(
    public context: Context | undefined,
    readonly mayRetire = false,
  ) {}

  getValue(key: symbol): unknown {
    return contextOf(this).getValue(key);
  }

  setValue(key: symbol, value: unknown): Context {
    return contextOf(this).setValue(key, value);
  }

  deleteValue(key: symbol): Context {
    return contextOf(this).deleteValue(key);
  }
}

export const stack = /* @__PURE__ */ processWide('stack', () => new AsyncLocalStorage<Frame>());

/** The first frame at or below `top` that is not retired. */
export function liveFrame(top: Frame | undefined): Frame | undefined {
  let frame = top;
  while (frame !== undefined && frame.context === undefined) frame = frame.below;
  return frame !== undefined && frame.epoch < epochs.current ? undefined : frame;
}

/** From now on, no flow sees what it has active at this moment. */
export function forgetAllFrames(): void {
  epochs.current++;
}

export function contextOf(top: Frame | undefined): Context {
  return liveFrame(top)?.context ?? ROOT_CONTEXT;
}
