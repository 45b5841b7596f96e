// The report of libraries as lines on standard error.
import { isPrinted } from '../../diagnostics/log-level.js';
import { print, warnOnce } from '../../diagnostics/warn.js';
import type { LoadedLibrary } from './report.js';

const PRINTED_STATES: Record<LoadedLibrary['state'], string> = {
  traced: 'is traced',
  disabled: 'is disabled',
  tooOld: 'is too old',
  elsewhere: 'is traced elsewhere',
  unsupported: 'is not supported',
};

/** Each line after its count, since two copies of one version have a row each. */
const printed = new Set<string>();
let readRows: (() => LoadedLibrary[]) | undefined;

function lineOf({ package: packageName, version, state, reason }: LoadedLibrary): string {
  return `${packageName}${version ? ` ${version}` : ''} ${PRINTED_STATES[state]}${reason ? `: ${reason}` : ''}.`;
}

/** Nothing is printed while there is no `source`, as when the options are changing. */
export function printRowsFrom(source: (() => LoadedLibrary[]) | undefined): void {
  readRows = source;
  printNewRows();
}

/** For a copy that should be traced, and cannot be. The warning takes the place of the row's line under `info`. */
export function warnOfRow(row: LoadedLibrary): void {
  printed.add(`1 ${lineOf(row)}`);
  warnOnce(`${row.package}${row.version ? ` ${row.version}` : ''} is not traced: ${row.reason}.`);
}

/** Under `info`, prints each row that is new or has changed. */
export function printNewRows(): void {
  if (readRows === undefined || !isPrinted('info')) return;
  const counts = new Map<string, number>();
  for (const line of readRows().map(lineOf)) {
    counts.set(line, (counts.get(line) ?? 0) + 1);
    const key = `${counts.get(line)} ${line}`;
    if (!printed.has(key)) print('info', line);
    printed.add(key);
  }
}
