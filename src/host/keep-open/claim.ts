import type { Context } from '@opentelemetry/api';
import type { Lifetime } from '../../model/lifetime.js';
import { safeGet } from '../../runtime/safe-get.js';
import { runInContext } from '../../scope/active.js';

/** Node and the web streams report a cancellation as one of these errors. */
function isCancellation(error: unknown): boolean {
  return safeGet(error, 'name') === 'AbortError' || safeGet(error, 'code') === 'ERR_STREAM_PREMATURE_CLOSE';
}

/** One source's claim on a span. Only its first `finish` or `fail` counts. */
export class Claim {
  private isReleased = false;

  constructor(
    private readonly lifetime: Lifetime,
    private readonly context: Context,
  ) {
    lifetime.hold();
  }

  /** A further claim on the same span. */
  another(): Claim {
    return new Claim(this.lifetime, this.context);
  }

  /** Calls `produce` with the span active. */
  run<R>(produce: () => R): R {
    return runInContext(this.context, produce, undefined);
  }

  /** Called with what each read gives, before the reader gets it. */
  noteChunk(_chunk: unknown): void {}

  finish(): void {
    if (this.isReleased) return;
    this.isReleased = true;
    this.lifetime.release();
  }

  fail(error: unknown): void {
    if (!this.isReleased && !isCancellation(error)) this.lifetime.recordThrown(error);
    this.finish();
  }
}
