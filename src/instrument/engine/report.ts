// The report of libraries: which the process has loaded, and whether each copy is traced.
import { OFFICIAL_PREFIX, otherTracing } from '../../provider/other-tracing.js';
import { UNTRACED } from '../libraries/index.js';
import type { LibraryInfo } from '../library-info.js';
import {
  descriptionsOf,
  infoByName,
  isBefore,
  isTooOld,
  libraryOfPackage,
  testedVersionsOf,
} from './catalog.js';
import { type Copy, copies } from './copies.js';
import { appDependencies } from './manifests.js';

/** One copy of a library that the process has loaded. */
export interface LoadedLibrary {
  /** As `only` and `except` take it. For a library that we do not trace, the suffix of the official package. */
  name: string;
  /** Its npm package, or the part of Node. */
  package: string;
  /** Undefined where it cannot be known, as in a bundle. */
  version: string | undefined;
  /** `elsewhere` means that another instrumentation, or the library itself, makes its spans. */
  state: 'traced' | 'disabled' | 'tooOld' | 'elsewhere' | 'unsupported';
  /** Why it is not traced, or what is to be said about how it is. */
  reason: string | undefined;
}

type Verdict = Pick<LoadedLibrary, 'state' | 'reason'>;

/** What the report reads of a copy. */
interface CopyState {
  readonly copy: Copy;
  readonly lack?: string | undefined;
  readonly hasWrappers?: boolean;
  readonly isLate?: boolean;
  readonly descriptions?: readonly { files?: object }[] | undefined;
}

/** What the report reads of a library that has been turned on. */
export interface LibraryState {
  readonly name: string;
  readonly info: LibraryInfo;
  readonly copies: ReadonlyMap<Copy, CopyState>;
  readonly sign?: 'channel' | 'untraceable' | undefined;
  readonly tracer?: { readonly isOn: boolean; readonly others: { atWork(): string | undefined } | undefined };
}

const isPart = (copy: Copy): boolean => testedVersionsOf(copy.package) === undefined;
const unsupported = (reason: string): Verdict => ({ state: 'unsupported', reason });
const silent = ({ needs }: LibraryInfo): Verdict =>
  unsupported(`nothing has come from it yet, and it needs ${needs}`);

function tracedUnless(other: string | undefined, reason?: string): Verdict {
  return other === undefined
    ? { state: 'traced', reason }
    : { state: 'elsewhere', reason: `${other} traces it` };
}

/** Some packages need no description: all their methods are in a part, or they keep the context by themselves. */
export function isUndescribed(info: LibraryInfo, { copy, descriptions }: CopyState): boolean {
  if (descriptions?.length !== 0) return false;
  const newest = testedVersionsOf(copy.package)?.[1];
  const isBeyond = newest !== undefined && isBefore(newest, copy.like);
  return info.isUsers === true || (isBeyond && descriptionsOf(copy.package, newest).length > 0);
}

/** What is wrong with a copy, if anything is. */
function faultOf(
  { info, sign, tracer }: LibraryState,
  { copy, lack, isLate, descriptions }: CopyState,
): Verdict | undefined {
  const { olderNeed, loadsFirstSince = '0' } = info;
  if (isTooOld(copy.package, copy.like)) {
    const other = tracer?.others?.atWork();
    if (olderNeed !== undefined)
      return other ? tracedUnless(other) : unsupported(`add ${olderNeed} to trace it`);
    const [oldest] = testedVersionsOf(copy.package) ?? [];
    return { state: 'tooOld', reason: `the oldest version that tracehost traces is ${oldest}` };
  }
  if (lack !== undefined) return unsupported(`tracehost wraps ${lack}, which this copy lacks or has locked`);
  if (isLate) return unsupported('the app took its function before tracing started, so load tracehost first');
  if (info.needs !== undefined && sign === undefined && !copy.isOnlyInstalled) return silent(info);
  if (copy.isOnlyInstalled && isBefore(copy.like, loadsFirstSince))
    return unsupported('it is installed, but its loading cannot be seen here, so pass it as modules');
  return isUndescribed(info, { copy, descriptions })
    ? unsupported('its description is for other versions')
    : undefined;
}

/** A user may describe a file that Node never loads, such as the CommonJS build of a package that the app imports. */
function idleness({ info }: LibraryState, { descriptions, hasWrappers }: CopyState): string | undefined {
  const hasFiles = descriptions?.some(({ files = {} }) => Object.keys(files).length > 0);
  return info.isUsers && hasFiles && !hasWrappers
    ? 'none of its described methods has loaded yet'
    : undefined;
}

/** Undefined for a part of a library, or a copy that the app may not use, unless something is wrong with it. */
export function rowOf(library: LibraryState, state: CopyState): LoadedLibrary | undefined {
  const { copy } = state;
  const row = { name: library.name, package: copy.package, version: copy.version };
  const fault = faultOf(library, state);
  const isExpected = library.info.olderNeed !== undefined && isTooOld(copy.package, copy.like);
  if (fault !== undefined && !(isExpected && copy.isOnlyInstalled)) return { ...row, ...fault };
  // An app may use a part, such as a library's client package, without the whole.
  const hasWhole = [...library.copies.keys()].some(
    (one) => !isPart(one) && !one.isOnlyInstalled && !isTooOld(one.package, one.like),
  );
  if (copy.isOnlyInstalled || (isPart(copy) && hasWhole)) return undefined;
  const newest = Number.parseInt(testedVersionsOf(copy.package)?.[1] ?? '', 10);
  const isNewer = Number.parseInt(copy.version ?? '', 10) > newest;
  const reason = isNewer
    ? `it is newer than ${newest}, the newest that was tested`
    : idleness(library, state);
  return { ...row, ...tracedUnless(library.tracer?.others?.atWork(), reason) };
}

/** For a library that has shown itself, though none of its files was seen. */
export function bundledRow({ name, info, sign, tracer }: LibraryState): LoadedLibrary {
  const other = tracer?.others?.atWork();
  const unseen = 'its files were not seen, as in a bundle';
  const verdict =
    sign === 'channel' || other !== undefined
      ? tracedUnless(other, `${unseen}, so only its channels are used`)
      : unsupported(`${unseen}. Build the app with a plugin of tracehost/bundler`);
  return { name, package: Object.keys(info.packages ?? {})[0] as string, version: undefined, ...verdict };
}

function builtInRows({ name, info, tracer }: LibraryState): LoadedLibrary[] {
  if (info.builtIn === undefined) return [];
  const { whyNot, ...part } = info.builtIn();
  return [{ name, ...part, ...(whyNot ? unsupported(whyNot) : tracedUnless(tracer?.others?.atWork())) }];
}

/** A framework in the app's build shows nothing of itself without the app's line, so its manifest has to tell. */
function silentRows({ name, info, sign, copies }: LibraryState): LoadedLibrary[] {
  if (info.needs === undefined || sign !== undefined || copies.size > 0) return [];
  const wanted = Object.keys(info.packages ?? {}).filter((one) => Object.hasOwn(appDependencies(), one));
  return wanted.map((one) => ({ name, package: one, version: undefined, ...silent(info) }));
}

function rowsOf(library: LibraryState): LoadedLibrary[] {
  const rows = [...library.copies.values()].flatMap((state) => {
    // One from `modules` that wrapped nothing was known from its files already.
    const { version, root } = state.copy;
    const isRepeat =
      version === undefined && root === undefined && state.hasWrappers === false && !state.lack;
    return isRepeat ? [] : (rowOf(library, state) ?? []);
  });
  return rows.length === 0 && library.sign
    ? [bundledRow(library)]
    : [...builtInRows(library), ...silentRows(library), ...rows];
}

function disabledRows(name: string, info: LibraryInfo): LoadedLibrary[] {
  const own = copies.filter((copy) => libraryOfPackage.get(copy.package) === name);
  const reason = info.needsOption
    ? `it is changed only with the option ${info.needsOption}`
    : 'the options leave it out, or disable() was called';
  const rows = rowsOf({ name, info, copies: new Map(own.map((copy) => [copy, { copy }])) });
  return rows.map((row) => ({ ...row, state: 'disabled', reason }));
}

function untracedRow({ package: packageName, version }: Copy): LoadedLibrary {
  const { official, advice, tracesItselfSince: since } = UNTRACED[packageName] ?? {};
  const row = { name: official ?? packageName, package: packageName, version };
  if (since !== undefined && !isBefore(version ?? '0', since))
    return { ...row, state: 'elsewhere', reason: 'it makes spans of its own' };
  if (official === undefined) return { ...row, ...unsupported(advice ?? 'describe it with defineLibrary()') };
  const tracer = OFFICIAL_PREFIX + official;
  return {
    ...row,
    ...(otherTracing.tracers.has(official) ? tracedUnless(tracer) : unsupported(`add ${tracer} to trace it`)),
  };
}

export function reportOn(libraries: ReadonlyMap<string, LibraryState>): LoadedLibrary[] {
  const ours = [...infoByName].flatMap(([name, info]) => {
    const library = libraries.get(name);
    return library?.tracer?.isOn ? rowsOf(library) : disabledRows(name, info);
  });
  return [...ours, ...copies.filter((copy) => !libraryOfPackage.has(copy.package)).map(untracedRow)];
}
