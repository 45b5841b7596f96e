// Under `OTEL_LOG_LEVEL`, the official class prints what any package logs through `diag`.
import { DiagConsoleLogger, DiagLogLevel, diag } from '@opentelemetry/api';
import { noteConsoleLogger } from '../diagnostics/warn.js';
import { readVariable } from '../runtime/environment.js';
import { registrations } from '../runtime/process-wide.js';

/** Call it after the official class has had its turn, since a second logger is greeted with warnings. */
export function printDiagMessages(loggerBefore: unknown): void {
  const level = readVariable('OTEL_LOG_LEVEL')?.toUpperCase() as keyof typeof DiagLogLevel | undefined;
  if (level === undefined) return;
  if (registrations()?.diag === undefined)
    diag.setLogger(new DiagConsoleLogger(), DiagLogLevel[level] ?? DiagLogLevel.INFO);
  if (registrations()?.diag !== loggerBefore) noteConsoleLogger();
}
