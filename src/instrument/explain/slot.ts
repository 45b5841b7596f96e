// All that the engine knows of `explain`, and of the search for a finding's line.
import type { SpanKind } from '@opentelemetry/api';
import type { TraceSpan } from '../../model/span.js';
import { processWide } from '../../runtime/process-wide.js';
import type { RootLink } from '../../trace/rich-span.js';

export interface Explainer {
  /** Call it on the stack that has just started a library's span. It never throws. */
  noteStart(
    span: TraceSpan,
    kind: SpanKind,
    parent: { span?: object | undefined },
    isDatabase: boolean,
  ): void;
  /**
   * For a callback that a library will call on someone else's stack. The spans that it starts get the line that is
   * running now if `isOfCaller`, and never a line of that stack.
   */
  carry<Value>(callback: Value, isOfCaller: boolean): Value;
  /** Only a probe has it, which looks for the lines of one request. */
  noteRequestEnd?(trace: RootLink): void;
  /** Also leaves the slot. */
  stop(): void;
}

interface Explaining {
  /** There is one only while lines are looked for. */
  explainer: Explainer | undefined;
  /** Told of each recorded request, while a finding lacks its line. It never throws. */
  onRequest: ((trace: RootLink) => void) | undefined;
  /** There is one only while `explain` is on. */
  turnOff: (() => void) | undefined;
  /** What holds where neither the option nor the variable is given. */
  isDefault: boolean;
  choice: 'on' | 'off' | 'default';
}

export const explaining = /* @__PURE__ */ processWide(
  'explaining',
  (): Explaining => ({
    explainer: undefined,
    onRequest: undefined,
    turnOff: undefined,
    isDefault: false,
    choice: 'off',
  }),
);
