// What takes part in the end of the process. Other releases may implement these, so they only grow.
import type { LossCause } from '../model/export-outcome.js';

/** Has spans to send. */
export interface ExitQueue {
  readonly pending: number;
  /** How many of those are not with an exporter now. */
  readonly waiting?: number;
  /** How long it may delay the end of the process. */
  readonly exitTimeoutMillis: number;
  /** Whether the spans that it delivers during an exit add to that time. */
  readonly earnsExitTime?: boolean;
  /** Sends what it has, holding the process open for at most `timeoutMillis`. Never rejects. */
  drain(timeoutMillis: number): Promise<unknown>;
  /** Starts on all that it has, without waiting for a schedule. */
  sendAllNow?(): void;
  /** Makes progress without the event loop. True while more can come of that within `remainingMillis`. */
  advanceBlocking(remainingMillis: number): boolean;
  /** Stops its requests, or only those that `advanceBlocking` drives. Their spans stay pending. */
  cancelRequests(which: 'all' | 'blocking'): void;
  /** Counts all that it has as lost. */
  abandon(cause: LossCause): void;
}

/** Holds spans back, and must act on them if the process may be ending. */
export interface ExitHolder {
  /** Before the queues send: passes on what should not be lost. The process may yet carry on. */
  releaseHeld?(hasCrashed: boolean): void;
  /** After the queues have sent: prints what will now never be complete. */
  printHeld?(): void;
}

/** A provider that asked for delivery at signals. */
export interface SignalClient {
  readonly signals: readonly string[];
  /** Listened for only while the app listens too, since a listener keeps a signal from stopping synchronous code. */
  readonly sharedSignals?: readonly string[];
  /** True when all its processors are ours, so that its spans are in the queues. */
  readonly hasOnlyQueues?: boolean;
  /** Flushes what no queue stands for, within its exit budget: other packages' processors, and exporters' buffers. */
  flush(): Promise<unknown>;
}

/** Why a span was ended by us and not by the app. */
export type Interruption = 'crash' | 'exit' | 'signal' | 'shutdown';

/** Knows of spans that are still open. */
export interface OpenSpanOwner {
  hasOpenSpans(): boolean;
  /** Called where the error was thrown, as far as the runtime remembers that. The process may yet carry on. */
  noteUncaught(error: unknown): void;
  endOpenSpans(reason: Interruption): void;
  /** Flushes the spans that other packages' processors are known to hold, while the event loop can still turn. */
  flushOthers?(): void;
  /** Reports those spans as lost. */
  abandonOthers?(): void;
}
