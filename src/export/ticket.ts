// How one of our processors and one of our exporters talk during an export. The ticket travels in the context and not
// through `export()`, so it also reaches an exporter that a user has wrapped, and no wrapper is ever bypassed.

import type { Context } from '@opentelemetry/api';
import type { Loss, Outcome } from '../model/export-outcome.js';
import type { ExportResult } from '../model/exporter.js';
import type { ReadableSpan } from '../model/span.js';
import { TICKET_KEY } from '../runtime/shared-keys.js';
import { activeContext } from '../scope/active.js';
import { SUPPRESSED_CONTEXT } from '../scope/context.js';

/** By when an attempt must be done, and how it may wait. */
export interface SendDeadline {
  /** When the attempt will be timed out, by `monotonicNow()`. */
  readonly endsAt: number;
  /** True while the event loop will not turn again before the process ends. */
  mustBlock(): boolean;
  /** True while someone waits for the export, and so holds the process open. */
  isAwaited(): boolean;
  /** True while a request that opens now would bring an event loop that has run empty back to life. */
  mustWaitForTurn?(): boolean;
  /** The estimated memory of `spans`, where they have been weighed already. */
  bytesOf?(spans: readonly ReadableSpan[]): number | undefined;
}

/** One exporter sending some spans, each at most once. */
export interface Attempt {
  /** Stands for where the spans go. A wrapper may send one batch to several places. */
  readonly destination: object;
  /** Undefined while the attempt is open. */
  readonly outcome: Outcome | undefined;
  /** Makes progress without the event loop, for which `remainingMillis` are left. False when it cannot. */
  advanceBlocking(remainingMillis?: number): boolean;
  /** Ends the attempt, if it is open, as one that got no answer in time. */
  timeOut(): void;
  /** Ends the attempt, if it is open, without blaming the collector. `blocking` spares one that needs no polling. */
  cancel(which: 'all' | 'blocking'): void;
  /** The processor takes no account of this attempt, so its exporter must retry and report for it. */
  continueAlone(): void;
}

/** One export by one of our processors, which counts the losses and retries what its attempts hand back. */
export interface Ticket extends SendDeadline {
  readonly isOpen: boolean;
  /** The result to give again, when the batch is being retried only for the sake of another destination. */
  earlierResultAt(destination: object): ExportResult | undefined;
  addAttempt(attempt: Attempt, spans: readonly ReadableSpan[]): void;
  /** For an exporter that makes no attempts. */
  addLoss(loss: Loss): void;
}

export function contextWithTicket(ticket: Ticket): Context {
  return SUPPRESSED_CONTEXT.setValue(TICKET_KEY, ticket);
}

/** Undefined when the exporter is called by hand, or by another package's processor. */
export function currentTicket(): Ticket | undefined {
  const ticket = activeContext().getValue(TICKET_KEY) as Ticket | undefined;
  return ticket?.isOpen ? ticket : undefined;
}
