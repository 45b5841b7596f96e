// Which line of the app's asked for an operation.
import { SpanKind } from '@opentelemetry/api';
import { guarded } from '../../diagnostics/warn.js';
import type { TraceSpan } from '../../model/span.js';
import { activeFields } from '../../scope/active.js';
import { type RootLink, rootLinkOf } from '../../trace/rich-span.js';
import type { Callback } from '../engine/contexts.js';
import { AppLines, attributesOf, type SourceLine } from './app-lines.js';
import { captureStack, framesIn, type StackFrame } from './frames.js';
import type { LazyQueries } from './lazy-queries.js';

const PART = 'Finding the source line of a span';

/** On a stack it is known by its name. The frames beyond it are those of whoever happened to call back. */
function resumeTracedCaller(callback: Callback, self: unknown, args: unknown[]): unknown {
  return callback.apply(self, args);
}

const isResuming = (frame: StackFrame): boolean => frame.getFunctionName() === resumeTracedCaller.name;
/** What `bindTo` has made of a callback that was not carried, since no lines were looked for then. */
const isBound = (frame: StackFrame): boolean => frame.getFunctionName()?.startsWith('boundToCaller') === true;

export class CallSites {
  private readonly lines = new AppLines();
  /** For the spans that a library starts under one of its own, such as the statements of Prisma's operation. */
  private readonly ofSpans = new WeakMap<object, SourceLine>();
  /** The line that handed over the innermost of the carried callbacks that are running. */
  private carried: SourceLine | undefined = undefined;

  constructor(private readonly lazyQueries: LazyQueries | undefined) {}

  noteStart(
    span: TraceSpan,
    kind: SpanKind,
    parent: { span?: object | undefined },
    isDatabase: boolean,
  ): SourceLine | undefined {
    if (kind !== SpanKind.CLIENT && !isDatabase) return undefined;
    return guarded(PART, () => {
      const source = this.lineFor(parent, isDatabase);
      if (source === undefined) return undefined;
      this.ofSpans.set(span, source);
      span.setAttributes(attributesOf(source));
      return source;
    });
  }

  /** The line of a span that is starting under `parent`. */
  lineFor(parent: { span?: object | undefined }, followsQueue: boolean): SourceLine | undefined {
    const active = activeFields().span;
    const link = rootLinkOf(active) as { burst?: RootLink; request?: { burst?: RootLink } } | undefined;
    const background = (link?.request ?? link)?.burst?.root;
    // A library that starts it for another than the active span took it from a queue, on someone else's stack.
    const isOwn = parent.span === active || (background !== undefined && parent.span === background);
    return (isOwn ? this.current(followsQueue) : undefined) ?? (parent.span && this.ofSpans.get(parent.span));
  }

  carry<Value>(callback: Value, isOfCaller: boolean): Value {
    const source = isOfCaller ? guarded(PART, () => this.current()) : undefined;
    const sites = this;
    return function (this: unknown, ...args: unknown[]): unknown {
      const outer = sites.carried;
      sites.carried = source;
      try {
        return resumeTracedCaller(callback as Callback, this, args);
      } finally {
        sites.carried = outer;
      }
    } as Value;
  }

  /** The line that has led to the running code. HTTP must not follow the queue: its pools send for one caller in another's microtask. */
  private current(followsQueue = false): SourceLine | undefined {
    const frames = framesIn(captureStack(this.current));
    for (const frame of frames.filter((one) => !one.isAsync())) {
      if (isResuming(frame)) return this.carried;
      if (isBound(frame)) return undefined;
      const source = this.lines.of(frame);
      if (source !== undefined) return source;
    }
    const earlier = this.lazyQueries?.earlierStacks(followsQueue) ?? [];
    for (const frame of [...earlier.flatMap(framesIn), ...frames.filter((one) => one.isAsync())]) {
      if (isResuming(frame) || isBound(frame)) return undefined;
      const source = this.lines.of(frame);
      if (source !== undefined) return source;
    }
    return undefined;
  }
}
