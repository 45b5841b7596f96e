// Operations whose end the app may never ask for, such as a stream that it stops reading.
import type { Context } from '@opentelemetry/api';
import { guarded } from '../../diagnostics/warn.js';
import { watchSteps } from '../../host/keep-open/async-iterable.js';
import { Claim } from '../../host/keep-open/claim.js';
import { watchWebStream } from '../../host/keep-open/web-stream.js';
import type { Lifetime } from '../../model/lifetime.js';
import type { TraceSpan } from '../../model/span.js';
import { monotonicNow } from '../../runtime/timers.js';
import { endQuietly } from '../../trace/failure.js';
import type { EarlyEnds } from '../library.js';

interface Stoppable {
  /** Ends the span now, or after the read that is under way. */
  stop(): void;
}

const bySpan = /* @__PURE__ */ new WeakMap<object, DropWatch>();
let collected: FinalizationRegistry<DropWatch> | undefined;

/** Ends the span of an operation that nothing refers to any more. So it must not refer to the operation itself. */
export class DropWatch {
  private activeAt = monotonicNow();
  private readonly above: DropWatch | undefined;
  private readonly operation: WeakRef<Stoppable>;
  private readonly endingWithIt = new Set<DropWatch>();
  private signal: AbortSignal | undefined = undefined;

  constructor(
    operation: Stoppable,
    private readonly span: TraceSpan,
    parent: object | undefined,
  ) {
    this.operation = new WeakRef(operation);
    this.above = parent && bySpan.get(parent);
    bySpan.set(span, this);
    collected ??= new FinalizationRegistry((watch) => watch.endDropped());
    collected.register(operation, this, this);
  }

  add({ signal, withParent }: EarlyEnds): void {
    this.noteActivity();
    if (withParent) this.above?.endingWithIt.add(this);
    if (signal === undefined) return;
    this.signal = signal;
    if (signal.aborted) this.stop();
    else signal.addEventListener('abort', this.stop);
  }

  noteActivity(): void {
    const now = monotonicNow();
    for (let watch: DropWatch | undefined = this; watch; watch = watch.above) watch.activeAt = now;
  }

  /** Call it as the operation ends. */
  close(): void {
    this.noteActivity();
    for (const inner of this.endingWithIt) inner.stop();
    this.forget();
  }

  private readonly stop = (): void => this.operation.deref()?.stop();

  private endDropped(): void {
    this.forget();
    endQuietly(this.span, this.activeAt);
  }

  private forget(): void {
    collected?.unregister(this);
    bySpan.delete(this.span);
    this.above?.endingWithIt.delete(this);
    this.signal?.removeEventListener('abort', this.stop);
  }
}

/** A stream's claim on an operation's span, which shows each chunk to the description. */
export class StreamClaim extends Claim {
  private isReading = false;
  private isStopped = false;

  constructor(
    lifetime: Lifetime,
    context: Context,
    private readonly onChunk: (chunk: unknown) => void,
  ) {
    super(lifetime, context);
  }

  /** What the reader gets in the place of an unlocked web stream, or of an async iterator. */
  watch(source: object): object {
    if ('getReader' in source) return watchWebStream(source as ReadableStream, this);
    const steps = { ...watchSteps(source, this), [Symbol.asyncIterator]: (): object => steps };
    return steps;
  }

  override run<R>(produce: () => R): R {
    this.isReading = true;
    return super.run(produce);
  }

  override noteChunk(chunk: unknown): void {
    this.isReading = false;
    guarded("Describing a library's result", () => this.onChunk(chunk));
    if (this.isStopped) this.finish();
  }

  /** A library may abort its request because a read has failed, so that read's error is waited for. */
  stop(): void {
    this.isStopped = true;
    if (!this.isReading) this.finish();
  }
}
