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
