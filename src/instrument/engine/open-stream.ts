// Operations whose end the app may never ask for, such as a stream that it stops reading.
import { watchIterator } from '../../host/keep-open/async-iterable.js';
import { Claim } from '../../host/keep-open/claim.js';
import { watchWebStream } from '../../host/keep-open/web-stream.js';
import type { TraceSpan } from '../../model/span.js';
import { monotonicNow } from '../../runtime/timers.js';
import { endQuietly } from '../../trace/failure.js';
import type { Operation } from '../library.js';
import type { TracedOperation } from './operation.js';

/** What shows that an operation is given up, before it is collected. */
export interface EarlyEnds {
  signal?: AbortSignal | undefined;
  /** The end of the operation above it, if that one has called `endWhenDropped` too. */
  withParent?: boolean;
  /**
   * Whether the library has begun to read the answer. If it has, and `endWithStream` never got the stream, the
   * description has missed it. A version that is newer than the tested ones then gets a warning.
   */
  isRead?: (() => boolean) | undefined;
}

type Watched = TracedOperation<unknown>;

const streams = /* @__PURE__ */ new WeakMap<Watched, StreamClaim>();
const bySpan = /* @__PURE__ */ new WeakMap<object, DropWatch>();
let collected: FinalizationRegistry<DropWatch> | undefined;

/** Ends the span of an operation that nothing refers to any more. So it must not refer to the operation itself. */
class DropWatch {
  private activeAt = monotonicNow();
  private readonly above: DropWatch | undefined;
  private readonly operation: WeakRef<Watched>;
  private readonly endingWithIt = new Set<DropWatch>();
  private readonly tracer: Watched['tracer'];
  private signal: AbortSignal | undefined = undefined;
  /** Only until its stream is watched. */
  isRead: EarlyEnds['isRead'] = undefined;

  constructor(
    operation: Watched,
    private readonly span: TraceSpan,
  ) {
    const parent = operation.parent.span;
    const close = (): void => this.close();
    operation.onOver = close;
    this.operation = new WeakRef(operation);
    this.tracer = operation.tracer;
    this.above = parent && bySpan.get(parent);
    bySpan.set(span, this);
    collected ??= new FinalizationRegistry((watch) => watch.endDropped());
    collected.register(operation, this, this);
  }

  add({ signal, withParent, isRead }: EarlyEnds): void {
    this.isRead ??= isRead;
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

  private close(): void {
    this.noteActivity();
    for (const inner of this.endingWithIt) inner.stop();
    this.forget();
  }

  /** Ends the span now, or after the read that is under way. */
  private readonly stop = (): void => {
    const operation = this.operation.deref();
    const stream = operation && streams.get(operation);
    if (stream === undefined) operation?.end();
    else stream.stop();
  };

  private endDropped(): void {
    this.forget();
    endQuietly(this.span, this.activeAt);
  }

  private forget(): void {
    this.tracer.guard(() => this.isRead?.() && this.tracer.onTrouble?.());
    collected?.unregister(this);
    bySpan.delete(this.span);
    this.above?.endingWithIt.delete(this);
    this.signal?.removeEventListener('abort', this.stop);
  }
}

/**
 * Another generator, for the reader to hold. The library's connection may refer to its own, which would then keep the
 * operation from being collected.
 */
function standInFor(iterator: object): object {
  if (Reflect.get(iterator, Symbol.toStringTag) !== 'AsyncGenerator') return iterator;
  return Object.setPrototypeOf((async function* () {})(), Object.getPrototypeOf(iterator));
}

/** A stream's claim on an operation's span, which shows each chunk to the description. */
class StreamClaim extends Claim {
  private isReading = false;
  private isStopped = false;

  constructor(
    private readonly operation: Watched,
    span: TraceSpan,
    private readonly onChunk: (chunk: unknown) => void,
  ) {
    const lifetime = {
      span,
      isOver: false,
      hold(): void {},
      release: () => operation.end(),
      recordThrown: (error: unknown) => operation.fail(error),
    };
    super(lifetime, operation.context);
  }

  /** What the reader gets in the place of an unlocked web stream, or of an async iterator. */
  watch(source: object): object {
    return 'getReader' in source
      ? watchWebStream(source as ReadableStream, this)
      : watchIterator(source, this, standInFor(source));
  }

  override run<R>(produce: () => R): R {
    this.isReading = true;
    return super.run(produce);
  }

  override noteChunk(chunk: unknown): void {
    this.isReading = false;
    bySpan.get(this.operation.span as TraceSpan)?.noteActivity();
    try {
      this.onChunk(chunk);
    } catch (fault) {
      this.operation.tracer.noteFault(fault);
    }
    if (this.isStopped) this.finish();
  }

  /** A library may abort its request because a read has failed, so that read's error is waited for. */
  stop(): void {
    this.isStopped = true;
    if (!this.isReading) this.finish();
  }
}

/**
 * Ends `operation` when `stream`, an async iterator or an unlocked web stream, ends, fails or is cancelled. Give the
 * reader what this returns. Nothing is read ahead. Use `endWhenDropped` too, since a reader may just stop.
 */
export function endWithStream<Stream extends object>(
  operation: Operation,
  stream: Stream,
  onChunk: (chunk: unknown) => void = () => {},
): Stream {
  const own = operation as Watched;
  if (own.isOver || streams.has(own)) return stream;
  try {
    if (own.span?.isRecording()) {
      const claim = new StreamClaim(own, own.span, onChunk);
      streams.set(own, claim);
      const watch = bySpan.get(own.span);
      if (watch !== undefined) watch.isRead = undefined;
      return claim.watch(stream) as Stream;
    }
  } catch (fault) {
    own.tracer.noteFault(fault);
  }
  own.end();
  return stream;
}

/**
 * For an operation that may never be ended. Once it is garbage collected, its span ends without `onEnd`, as of the latest
 * chunk or call of this function. So only what could still end it may refer to it.
 */
export function endWhenDropped(operation: Operation, sooner: EarlyEnds = {}): void {
  const { span, isOver } = operation as Watched;
  if (!isOver && span?.isRecording())
    (bySpan.get(span) ?? new DropWatch(operation as Watched, span)).add(sooner);
}
