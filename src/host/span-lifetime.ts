import { catchRejection, warnFault } from '../diagnostics/warn.js';
import type { Lifetime } from '../model/lifetime.js';
import type { SpanOptions, TraceSpan } from '../model/span.js';
import { safeGet } from '../runtime/safe-get.js';
import { endQuietly, markFailed } from '../trace/failure.js';
import { isThrownAnswer } from './thrown-answer.js';

export type IsError = SpanOptions['isError'];

/** The call's own `isError`, else the host's. */
export function isErrorFor(options: SpanOptions | undefined, fallback?: IsError): IsError {
  const given = options === undefined ? undefined : safeGet(options, 'isError');
  return typeof given === 'function' ? (given as IsError) : fallback;
}

/** The lifetime of a span that `startActiveSpan` or `traced` ends. It begins with one claim, the callback's. */
export class SpanLifetime implements Lifetime {
  private claims = 1;

  constructor(
    readonly span: TraceSpan,
    private readonly isError: IsError,
  ) {}

  get isOver(): boolean {
    return this.claims <= 0;
  }

  hold(): void {
    if (!this.isOver) this.claims++;
  }

  release(): void {
    if (--this.claims === 0) this.end();
  }

  recordThrown(thrown: unknown): void {
    if (this.isFailure(thrown)) markFailed(this.span, thrown);
  }

  /** The callback threw, so nobody will get the streams that it kept the span open for. */
  endWithThrow(thrown: unknown): void {
    this.recordThrown(thrown);
    this.claims = 1;
    this.release();
  }

  protected end(): void {
    endQuietly(this.span);
  }

  private isFailure(thrown: unknown): boolean {
    const { isError } = this;
    try {
      const answer = isError?.(thrown);
      catchRejection(answer, (error) => warnFault('isError()', error));
      return typeof answer === 'boolean' ? answer : !isThrownAnswer(thrown);
    } catch (error) {
      warnFault('isError()', error);
      return true;
    }
  }
}
