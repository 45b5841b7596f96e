// What the copies of this package in one process share. Next.js puts a copy into each of its bundles,
// `jest.resetModules()` loads a new one, and a dependency may bring another release. Only the stack and the exit are
// promised between releases, so a value here that changes its shape needs a new key.
import type { AsyncLocalStorage } from 'node:async_hooks';

/** The values on `globalThis`, each under `Symbol.for('tracehost.1.<name>')`. `processWide()` takes no other. */
export interface SharedValues {
  /** The scope stack, whose stores are `Frame`s. */
  stack: AsyncLocalStorage<object>;
  'stack-epochs': { current: number };
  /** The context managers and propagators that a `register()` installed. */
  'installed-parts': WeakSet<object>;
  /** An `ExitCoordinator`. Other releases call its public methods. */
  'exit-coordinator': object;
  /** The causes that have had their warning. */
  warnings: { causes: Set<string>; logging: boolean };
  'loss-totals': {
    totals: Map<string, object>;
    timer: unknown;
    reportAtExit(): void;
    lossesWhileExiting: number;
  };
  /** The slot for a `Redactor`. */
  redaction: { redactor?: object };
  /** The options `keepQuery` and `redact`, and by library, what masks its errors. */
  masking: { keepQuery: Set<string>; redact: RegExp[]; errorMasks: Map<string, unknown> };
  /** The slot through which tracers offer their spans to `tracehost/testing`. */
  capturing: { claim: unknown; requests: unknown };
  /** The `Capture`s that are under way, and those that have each span. */
  captures: { underWay: Set<object>; bySpan: Map<string, object[]> };
  /** The slot through which tracers offer each request to the engine. */
  following: { follow: unknown };
  /** The engine of the copy that came first. See `instrument/instrument.ts`. */
  engine: { isOn: boolean };
  /** Whether `explain` is on, and its `Explainer`. See `instrument/explain/slot.ts`. */
  explaining: { explainer: object | undefined };
  /** See `provider/other-tracing.ts`. */
  'other-tracing': { changes: number };
  /** Made by the first module that reports itself, which may be before any of this package is loaded. */
  'loaded-files': ReportedFile[] & { take?(file: ReportedFile): void };
}

/** What a library's module says of itself, through the lines that were appended to it. */
export interface ReportedFile {
  /** The same for all the files of one copy of a package. */
  key: string;
  package: string;
  version: string | undefined;
  /** In the package, such as `lib/client.js`. */
  path: string;
  exports: unknown;
}

/** In a context: the `Context` with its other keys. Another copy unwraps ours by it, so that they never nest. */
export const REST_KEY = /* @__PURE__ */ Symbol.for('tracehost.1.context-rest');
/** In a context: the `Lifetime` of the nearest span that a helper will end. */
export const LIFETIME_KEY = /* @__PURE__ */ Symbol.for('tracehost.1.span-lifetime');
/** In a context: the `Ticket` of the export that is under way. */
export const TICKET_KEY = /* @__PURE__ */ Symbol.for('tracehost.1.export-ticket');
/** In a context: the `Capture`s whose callbacks it descends from. */
export const CAPTURES_KEY = /* @__PURE__ */ Symbol.for('tracehost.1.context-captures');
/** On an incoming request: its `TracedRequest`. */
export const SERVER_CALL = /* @__PURE__ */ Symbol.for('tracehost.1.server-call');
