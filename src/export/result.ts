import { type ExportResult, ExportResultCode } from '../model/exporter.js';
import type { Outcome } from '../model/outcome.js';

export function exportResultOf({ error }: Outcome): ExportResult {
  return error === undefined ? { code: ExportResultCode.SUCCESS } : { code: ExportResultCode.FAILED, error };
}
