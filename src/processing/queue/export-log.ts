// What a queue says about its exports, beside its losses.

import { describePart } from '../../diagnostics/describe.js';
import { print, warnOnce } from '../../diagnostics/warn.js';
import type { SendFailure } from '../../model/export-outcome.js';
import type { SpanExporter } from '../../model/exporter.js';
import { countSpans } from '../../runtime/text.js';

export function warnOfOutage({ origin, reason }: SendFailure): void {
  // By the start of the reason, which has the status or the error's code, and not the collector's changing words.
  warnOnce(
    `outage ${origin} ${reason.split(':', 1)}`,
    `Cannot export to ${origin} (${reason}); spans stay queued and are retried.`,
  );
}

export function printExport(exporter: SpanExporter, count: number, delivered: number, retried: number): void {
  const outcome = `${delivered} delivered, ${retried} to be retried, ${count - delivered - retried} lost`;
  print('debug', `Export of ${countSpans(count)} to ${describePart(exporter)}: ${outcome}.`);
}
