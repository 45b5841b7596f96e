// The report of libraries: which the process has loaded, and whether each copy is traced.

import { isPrinted } from '../../diagnostics/log-level.js';
import { print, warnOnce } from '../../diagnostics/warn.js';
import { OFFICIAL_PREFIX, officialTracers } from '../../provider/official-tracers.js';
import { processWide } from '../../runtime/process-wide.js';
import { LIBRARY_NAMES } from '../libraries/index.js';
import type { LibraryName } from '../options.js';
import { activeLibraries } from './active.js';
import {
  isTooOld,
  LIBRARY_OF_PACKAGE,
  listingOf,
  packagesOf,
  testedVersionsOf,
  UNSUPPORTED,
} from './catalog.js';
import { type Copy, copies } from './copies.js';
import { scanLoaded } from './loads.js';
import { isBefore } from './versions.js';

/** One copy of a library that the process has loaded. */
export interface LoadedLibrary {
  /** As `only` and `except` take it. For a library that we do not trace, the suffix of the official package. */
  name: string;
  /** Its npm package, or the part of Node. */
  package: string;
  /** Undefined where it cannot be known, as in a bundle. */
  version: string | undefined;
  /** `elsewhere` means that another instrumentation makes its spans. */
  state: 'traced' | 'disabled' | 'tooOld' | 'elsewhere' | 'unsupported';
  /** Why it is not traced, or what is to be said about how it is. */
  reason: string | undefined;
}

type Verdict = Pick<LoadedLibrary, 'state' | 'reason'>;

export interface Findings {
  rival?: string | undefined;
  missingSeam?: string | undefined;
  hasChannel?: boolean;
  /** Whether the app uses only parts of the library, which then have rows. */
  hasOnlyParts?: boolean;
}

const DISABLED: Verdict = { state: 'disabled', reason: 'the options leave it out, or disable() was called' };

function tracedUnless(rival: string | undefined, reason?: string): Verdict {
  return rival === undefined
    ? { state: 'traced', reason }
    : { state: 'elsewhere', reason: `${rival} traces it` };
}

/** An installed copy that we may not load ahead of the app, where we would not see the app load it either. */
function mayBeUnseen({ package: packageName, like, isGuess }: Copy): boolean {
  const { loadsFirstSince = '0' } = listingOf(LIBRARY_OF_PACKAGE.get(packageName) as LibraryName);
  return isGuess && isBefore(like, loadsFirstSince);
}

function verdictOn(copy: Copy, { rival, missingSeam, hasChannel }: Findings): Verdict {
  const [oldest, newestMajor = Infinity] = testedVersionsOf(copy.package) ?? [];
  const { olderNeed } = listingOf(LIBRARY_OF_PACKAGE.get(copy.package) as LibraryName);
  if (olderNeed !== undefined && isTooOld(copy.package, copy.like))
    return rival ? tracedUnless(rival) : { state: 'unsupported', reason: `add ${olderNeed} to trace it` };
  if (isTooOld(copy.package, copy.like))
    return { state: 'tooOld', reason: `the oldest version that tracehost traces is ${oldest}` };
  if (missingSeam !== undefined) {
    const lack = `tracehost wraps ${missingSeam}, which this copy lacks or has locked`;
    return hasChannel
      ? tracedUnless(rival, `${lack}, so only its channel is used`)
      : { state: 'unsupported', reason: lack };
  }
  if (mayBeUnseen(copy))
    return {
      state: 'unsupported',
      reason: 'it is installed, but its loading cannot be seen here, so pass it as modules',
    };
  const isNewer = Number.parseInt(copy.version ?? '', 10) > newestMajor;
  return tracedUnless(
    rival,
    isNewer ? `it is newer than ${newestMajor}, the newest that was tested` : undefined,
  );
}

const isPart = (copy: Copy): boolean => testedVersionsOf(copy.package) === undefined;

/** `own` are the copies of one library. An app may use `@redis/client` without `redis`. */
export function hasOnlyParts(own: readonly Copy[]): boolean {
  return own.every((copy) => isPart(copy) || copy.isGuess || isTooOld(copy.package, copy.like));
}

/** Undefined for a part of a library, or a copy that the app may not use, unless something is wrong with it. */
export function rowOf(copy: Copy, findings: Findings): LoadedLibrary | undefined {
  const verdict = verdictOn(copy, findings);
  const isFine = verdict.state !== 'tooOld' && findings.missingSeam === undefined && !mayBeUnseen(copy);
  if (isFine && (copy.isGuess || (isPart(copy) && !findings.hasOnlyParts))) return undefined;
  return {
    name: LIBRARY_OF_PACKAGE.get(copy.package) as string,
    package: copy.package,
    version: copy.version,
    ...verdict,
  };
}

/** The row of the library's part of Node, if it has one. */
export function builtInRows(name: LibraryName, rival?: string): LoadedLibrary[] {
  if (name !== 'http' && name !== 'undici') return [];
  const { node, undici } = process.versions;
  const [part, version] = name === 'http' ? ['node:http', node] : ['fetch', undici];
  const isBlind = name === 'undici' && 'Deno' in globalThis;
  const verdict: Verdict = isBlind
    ? { state: 'unsupported', reason: "Deno's fetch has no channels" }
    : tracedUnless(rival);
  return [{ name, package: part, version, ...verdict }];
}

export function channelOnlyRow(name: LibraryName, rival: string | undefined): LoadedLibrary {
  const reason = 'its files were not seen, as in a bundle, so only its channels are used';
  return { name, package: packagesOf(name)[0] as string, version: undefined, ...tracedUnless(rival, reason) };
}

function disabledRows(name: LibraryName): LoadedLibrary[] {
  const own = copies.filter((copy) => LIBRARY_OF_PACKAGE.get(copy.package) === name);
  const rows = [
    ...builtInRows(name),
    ...own.flatMap((copy) => rowOf(copy, { hasOnlyParts: hasOnlyParts(own) }) ?? []),
  ];
  const { needsOption } = listingOf(name);
  const reason = needsOption ? `it is changed only with the option ${needsOption}` : DISABLED.reason;
  return rows.map((row) => ({ ...row, ...DISABLED, reason }));
}

function unsupportedRow({ package: packageName, version }: Copy): LoadedLibrary {
  const name = UNSUPPORTED[packageName] as string;
  const official = OFFICIAL_PREFIX + name;
  const verdict: Verdict = officialTracers.has(name)
    ? tracedUnless(official)
    : { state: 'unsupported', reason: `add ${official} to trace it` };
  return { name, package: packageName, version, ...verdict };
}

export function loadedLibraries(): LoadedLibrary[] {
  scanLoaded();
  const ours = LIBRARY_NAMES.flatMap((name) => {
    const active = activeLibraries().get(name);
    return active === undefined ? disabledRows(name) : ((active.rows?.() ?? []) as LoadedLibrary[]);
  });
  return [...ours, ...copies.filter((copy) => !LIBRARY_OF_PACKAGE.has(copy.package)).map(unsupportedRow)];
}

const PRINTED_STATES: Record<LoadedLibrary['state'], string> = {
  traced: 'is traced',
  disabled: 'is disabled',
  tooOld: 'is too old',
  elsewhere: 'is traced elsewhere',
  unsupported: 'is not supported',
};

function lineOf({ package: packageName, version, state, reason }: LoadedLibrary): string {
  return `${packageName}${version ? ` ${version}` : ''} ${PRINTED_STATES[state]}${reason ? `: ${reason}` : ''}.`;
}

/** Each line after its count, since two copies of one version have a row each. */
function printedLines(): Set<string> {
  return processWide('printed-libraries', () => new Set<string>());
}

/** For a copy that is too old or lacks a seam. The warning takes the place of the row's line under `info`. */
export function warnOfRow(row: LoadedLibrary): void {
  printedLines().add(`1 ${lineOf(row)}`);
  warnOnce(
    `${row.package} ${row.version ?? 'from modules'} ${row.state === 'traced' ? 'is not fully traced' : 'is not traced'}: ${row.reason}.`,
  );
}

/** Under `info`, prints each row that is new or has changed. */
export function printNewRows(): void {
  if (!isPrinted('info')) return;
  const printed = printedLines();
  const counts = new Map<string, number>();
  for (const line of loadedLibraries().map(lineOf)) {
    counts.set(line, (counts.get(line) ?? 0) + 1);
    const key = `${counts.get(line)} ${line}`;
    if (!printed.has(key)) print('info', line);
    printed.add(key);
  }
}
