import { warnFault } from '../diagnostics/warn.js';
import { LateTracer } from '../host/late-tracer.js';
import type { Tracer } from '../model/span.js';
import { globalProvider } from '../runtime/process-wide.js';
import { safeGet } from '../runtime/safe-get.js';
import { VERSION } from '../runtime/version.js';
import { disguise } from '../scope/bind.js';
import { officialStateOf } from '../trace/official-instrumentations.js';
import { detachChannel, subscribe, type Undo, undoAll } from './channels.js';
import type { ChannelSpanOptions } from './operation.js';
import type { InstrumentOptions, LibraryName } from './options.js';
import { traceChannelWith } from './trace-channel.js';

type Method = (this: never, ...args: never[]) => unknown;

/** A file in `libraries/` or `http/` exports one of these. */
export type Library = (toolkit: Toolkit) => void;

/** Whether the official instrumentations have wrapped `method`. */
export function isOfficiallyWrapped(method: unknown): boolean {
  return safeGet(method, '__wrapped') === true;
}

/** For work that needs the library to be loaded, and so waits for its first event. */
export function onlyOnce(work: () => void): () => void {
  let isDone = false;
  return () => {
    if (isDone) return;
    isDone = true;
    work();
  };
}

/** What a library's file works with. `disable()` undoes all that was done through it. */
export class Toolkit {
  readonly tracer: Tracer;
  isEnabled = true;
  private readonly undos: Undo[] = [];

  constructor(
    private readonly library: LibraryName,
    readonly options: InstrumentOptions,
  ) {
    this.tracer = new LateTracer({ name: `tracehost/${library}`, version: VERSION }, undefined);
  }

  /** Whether the official instrumentation for this library has been loaded, or has made a span. */
  official(): 'loaded' | 'working' | undefined {
    return officialStateOf(this.library, globalProvider());
  }

  /** As the public `traceChannel`, but it steps aside for the official instrumentation. */
  traceChannel<Event extends object>(channel: string, options: ChannelSpanOptions<Event>): void {
    this.undos.push(traceChannelWith(this.tracer, channel, options, () => this.official() !== 'working'));
  }

  detachChannel(channel: string, onConnect?: () => void): void {
    this.undos.push(detachChannel(channel, onConnect));
  }

  subscribe<Event>(channel: string, onEvent: (event: Event) => void): void {
    this.undos.push(subscribe(channel, onEvent));
  }

  /** Runs `work`, for a hook inside a library, where a throw would reach the app. After `disable()` it does nothing. */
  guard(work: () => void): void {
    try {
      if (this.isEnabled) work();
    } catch (error) {
      warnFault(`Tracing the library ${this.library}`, error);
    }
  }

  /** The prototypes of a class that the library exports: from the `modules` option, or else from the copies that `find` gives. */
  prototypesOf(className: string, find: () => unknown[]): Set<object> {
    const given = safeGet(this.options.modules, this.library);
    const prototypes = (given ? [given] : find()).map((module) =>
      safeGet(safeGet(module, className), 'prototype'),
    );
    return new Set(prototypes.filter(Boolean) as object[]);
  }

  /** For a library without a channel. `around` gets the original method, and must call it. */
  wrap<Self>(
    owner: object,
    name: string,
    around: (self: Self, args: unknown[], original: (...args: unknown[]) => unknown) => unknown,
  ): void {
    const methods = owner as Record<string, Method>;
    const original = methods[name] as (...args: unknown[]) => unknown;
    if (typeof original !== 'function') return;
    const toolkit = this;
    function wrapper(this: Self, ...args: unknown[]): unknown {
      return toolkit.isEnabled ? around(this, args, original) : original.apply(this, args);
    }
    methods[name] = disguise(wrapper, original);
    // When another package has wrapped it since, ours stays in place and only passes calls on.
    this.undos.push(() => {
      if (methods[name] === wrapper) methods[name] = original;
    });
  }

  onDisable(undo: Undo): void {
    this.undos.push(undo);
  }

  disable(): void {
    this.isEnabled = false;
    undoAll(this.undos)();
  }
}
