import { readVariable } from '../runtime/environment.js';

/** Each level also prints what those before it do. `error` is for lost spans. */
const LEVELS = ['none', 'error', 'warn', 'info', 'debug'] as const;
const OTHER_NAMES: Record<string, LogLevel> = {
  verbose: 'debug',
  all: 'debug',
  trace: 'debug',
  warning: 'warn',
};

export type LogLevel = (typeof LEVELS)[number];

/** Whether `OTEL_LOG_LEVEL` lets a line of this level onto standard error. The default is `warn`. */
export function isPrinted(level: LogLevel): boolean {
  const given = readVariable('OTEL_LOG_LEVEL')?.toLowerCase() ?? '';
  const index = LEVELS.indexOf((Object.hasOwn(OTHER_NAMES, given) ? OTHER_NAMES[given] : given) as LogLevel);
  return LEVELS.indexOf(level) <= (index < 0 ? LEVELS.indexOf('warn') : index);
}
