import type { Library } from './library.js';

/** A library's entry in `libraries/index.ts`: all that the engine must know before the app loads the library. */
export interface LibraryInfo {
  /** Reads its descriptions, one for each package and range of versions. */
  read(): readonly Library[];
  /**
   * Its npm packages, with the oldest and the newest version that the tests run. One with `null` is a part, which has a
   * row in the report only when it is used alone.
   */
  packages?: Record<string, readonly [oldest: string, newest: string] | null>;
  /** For a part of Node, which is there from the start: its row in the report. */
  builtIn?(): { package: string; version: string | undefined; whyNot?: string | undefined };
  /** The package or option that traces its older versions, which are then `unsupported` rather than a fault to warn of. */
  olderNeed?: string;
  /** An option that is off by default, and without which there is nothing to do. */
  needsOption?: 'logFields';
  /** Whether it comes from the option `libraries`. */
  isUsers?: boolean;

  /** The channels that its description follows. Their first event shows the library where its files are not seen. */
  channels?: readonly string[];
  /** The name of its own tracer, whose first span shows it in the same way. */
  scope?: string;
  /** What the app must add, in words for the report. It counts as traced only once its channel or its tracer has spoken. */
  needs?: string;
  /** Whether some of its versions are ES modules, whose loading cannot always be seen. */
  hasEsBuild?: boolean;
  /** Its main ES module, such as `index.js`, if an inner one fails for good unless that has run before it. */
  esEntry?: string;
  /** The oldest version that we may load before the app does, where its loading cannot be seen. Default: any. */
  loadsFirstSince?: string;

  /** The packages that trace it once the app has loaded them, beside its official instrumentation. */
  otherTracers?: readonly string[];
  /**
   * `wrapper`: other tracers wrap the methods that we do, so where those are not wrapped, the operations are ours.
   * `tracer`: the official one listens on the same channels, perhaps after us, so its having a tracer counts.
   */
  othersShowBy?: 'wrapper' | 'tracer';
  /** The name of its own tracer's span for one statement. A database driver makes no second one under that. */
  statementSpan?: string;
}

/** A well-known package that we do not trace. */
export interface UntracedPackage {
  /** The suffix of the official instrumentation that traces it. */
  official?: string;
  /** What to do otherwise, in words for the report. */
  advice?: string;
  /** The version from which it makes spans of its own on the registered provider. */
  tracesItselfSince?: string;
}
