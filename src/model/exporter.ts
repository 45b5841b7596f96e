// What an exporter is, and the extra terms that our processors and our OTLP exporter agree on.
import type { LossCause } from '../diagnostics/losses.js';
import { processWide } from '../runtime/process-wide.js';
import type { ReadableSpan } from './span.js';

/** Whether an export worked. */
export enum ExportResultCode {
  SUCCESS = 0,
  FAILED = 1,
}

/** What an exporter passes to its callback. */
export interface ExportResult {
  code: ExportResultCode;
  error?: Error;
}

/** Sends ended spans somewhere. */
export interface SpanExporter {
  export(spans: ReadableSpan[], resultCallback: (result: ExportResult) => void): void;
  shutdown(): Promise<void>;
  forceFlush?(): Promise<void>;
}

export interface Loss {
  cause: LossCause;
  count: number;
  detail?: string;
}

/** A result that says what became of the spans that were not delivered. */
export interface DetailedResult extends ExportResult {
  undelivered?: {
    lost: Loss[];
    /** Present when sending again may work. */
    retry?: {
      /** Absent when it is the whole batch. */
      spans?: ReadableSpan[];
      /** How long the collector asked to be left alone. */
      afterMillis: number;
    };
  };
}

/** One of our processors, waiting for one export. It counts the losses, and retries what comes back to `callback`. */
export interface Caller {
  readonly callback: unknown;
  readonly timeoutMillis: number;
  /**
   * Set by an exporter that can answer at once when the caller's time is up. Not a function: V8 puts one that
   * is assigned to a property into the old generation, from where it would keep every batch alive.
   */
  open?: OpenExport;
}

/** An export that has started and not yet called back. */
export interface OpenExport {
  /** Makes progress without the event loop. False when it cannot. */
  advanceBlocking(): boolean;
  /** The blocking phase is over: a request that it started is given up. */
  endBlocking(): void;
  /** Gives up now, and calls back. */
  abort(): void;
}

/**
 * Passed beside `export()` and not through it, so that it also reaches an exporter that a user has
 * wrapped or subclassed, and no redaction is bypassed on the way out of a crash.
 */
export const handoff = /* @__PURE__ */ processWide('handoff', () => ({
  /** The processor of ours, if any, on whose behalf the running code exports. */
  findCaller: (): Caller | undefined => undefined,
  /** True while the event loop will not turn again before the process ends. */
  isBlocking: false,
  open: new Set<OpenExport>(),
}));

/** The pause after `failures` failures in a row: 100 ms, doubling up to 5 s, each ±20%. */
export function backoffMillis(failures: number): number {
  return Math.min(100 * 2 ** (failures - 1), 5000) * (0.8 + 0.4 * Math.random());
}
