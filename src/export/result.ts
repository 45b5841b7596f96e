import type { Outcome } from '../model/export-outcome.js';
import { type ExportResult, ExportResultCode } from '../model/exporter.js';

export function exportResultOf({ error }: Outcome): ExportResult {
  return error === undefined ? { code: ExportResultCode.SUCCESS } : { code: ExportResultCode.FAILED, error };
}
