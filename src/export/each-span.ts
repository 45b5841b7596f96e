import { reportLoss } from '../diagnostics/losses.js';
import { describeError } from '../diagnostics/warn.js';
import { type ExportResult, ExportResultCode } from '../model/exporter.js';
import type { ReadableSpan } from '../model/span.js';
import { currentTicket } from './ticket.js';

/** Exports spans one by one, so that one that cannot be read costs only itself. */
export function exportEach(spans: ReadableSpan[], exportOne: (span: ReadableSpan) => void): ExportResult {
  let count = 0;
  let detail: string | undefined;
  for (const span of spans) {
    try {
      exportOne(span);
    } catch (error) {
      count++;
      detail ??= describeError(error);
    }
  }
  if (count > 0) {
    const ticket = currentTicket();
    if (ticket === undefined) reportLoss('unencodable', count, detail);
    else ticket.addLoss({ cause: 'unencodable', count, detail });
  }
  return { code: ExportResultCode.SUCCESS };
}
