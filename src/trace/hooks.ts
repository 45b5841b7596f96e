// Calling span processors so that none can harm the app or another processor.
import type { Context } from '@opentelemetry/api';
import { catchRejection, warnFault } from '../diagnostics/warn.js';
import type { SpanProcessor } from '../model/processor.js';
import type { Span } from '../model/span.js';

/** How many calls into samplers, id generators and processors are under way, one inside the other. */
export const nesting = { depth: 0 };

const startFailed = (error: unknown): void => warnFault("A span processor's onStart()", error);
const endingFailed = (error: unknown): void => warnFault("A span processor's onEnding()", error);
const endFailed = (error: unknown): void => warnFault("A span processor's onEnd()", error);

// Three loops, because a shared one would turn each hook into a megamorphic call.

export function notifyStart(processors: readonly SpanProcessor[], span: Span, parent: Context): void {
  for (let index = 0; index < processors.length; index++) {
    try {
      const result: unknown = (processors[index] as SpanProcessor).onStart(span, parent);
      if (result !== undefined) catchRejection(result, startFailed);
    } catch (error) {
      startFailed(error);
    }
  }
}

export function notifyEnding(processors: readonly SpanProcessor[], span: Span): void {
  for (let index = 0; index < processors.length; index++) {
    try {
      const result: unknown = (processors[index] as SpanProcessor).onEnding?.(span);
      if (result !== undefined) catchRejection(result, endingFailed);
    } catch (error) {
      endingFailed(error);
    }
  }
}

export function notifyEnd(processors: readonly SpanProcessor[], span: Span): void {
  for (let index = 0; index < processors.length; index++) {
    try {
      const result: unknown = (processors[index] as SpanProcessor).onEnd(span);
      if (result !== undefined) catchRejection(result, endFailed);
    } catch (error) {
      endFailed(error);
    }
  }
}
