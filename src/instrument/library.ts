// What a library's description is made of. It says where the library's operations can be seen, and what span each
// becomes; `engine/` does the rest. None of this is exported from the package, so it is free to change.

import type { EventEmitter } from 'node:events';
import type { IncomingHttpHeaders } from 'node:http2';
import type { Attributes, Context, SpanKind } from '@opentelemetry/api';
import type { MaskedError } from '../masking/failure.js';
import type { TraceSpan } from '../model/span.js';

/** A library's entry in `libraries/index.ts`: all that the engine must know before the app loads the library. */
export interface Listing {
  /** Its npm packages, with the versions that the tests run. One with `null` is a part, which has a row only when used alone. */
  packages?: Record<string, readonly [oldest: string, newestMajor: number] | null>;
  /** The package or option that traces its older versions, which are then `unsupported` rather than a fault to warn of. */
  olderNeed?: string;
  /** The channels on which it first shows itself where its files are not seen, as in a bundle. */
  channels?: readonly string[];
  /** For a framework without a channel: the property of a request by which it shows itself there. */
  leavesOnRequest?: string;
  /** Whether some of its versions are ES modules, whose loading cannot always be seen. */
  hasEsBuild?: boolean;
  /** The oldest version that we may load before the app does, where its loading cannot be seen. Default: any. */
  loadsFirstSince?: string;
  /** An option that is off by default, and without which there is nothing to do. */
  needsOption?: 'logFields';
  /** Reads its description. Node's own HTTP has none, and is set up by `http/`. */
  read?: () => Library;
}

export interface Library {
  /** Made with `operations()`. */
  operations?: readonly Operations[];
  /** Wrapped methods that make no span, such as one that keeps a caller's context across a queue. */
  patches?: readonly Patch[];
  /** Its main ES module, such as `index.js`, if an inner one fails for good unless that has run before it. */
  esEntry?: string;
  /** Runs once, when the library first shows itself. For channels that make no span. */
  setUp?(tools: Tools): void;
  /**
   * For an error of its own that no operation throws, and that holds values: the message to record. It is asked about
   * every error, once the library has shown itself, and gives undefined for the others.
   */
  maskError?(error: object): string | undefined;
  /** For the `modules` option. It gives a text, such as "an object with Client()", for a module that is not as expected. */
  fromModule?(module: object): ModuleFiles | string;
}

export interface ModuleFiles {
  /** Stand-ins for the exports of the files that the seams name. */
  files: Record<string, unknown>;
  /** For each package, a version whose seams fit. Default: newer than all. */
  like?: Record<string, string>;
}

/** From `since`, and up to but without `before`. */
export interface VersionRange {
  since?: string;
  before?: string;
}

/** A method to wrap. The versions are those of the package that its file is in. */
export interface Seam extends VersionRange {
  /** A CommonJS file, such as `pg/lib/client.js`. Of several, each that the package has is wrapped. */
  file?: string | readonly string[];
  /** The same for ES modules. */
  esFile?: string | readonly string[];
  /** Its path from the file's exports, such as `prototype.query`, or a function that finds it. */
  method: string | ((exports: never) => readonly [owner: unknown, key: PropertyKey]);
  /** Without this, a copy that lacks the method is not traced, and the user is told. */
  isOptional?: boolean;
}

/** How one call of a wrapped method is to run. */
export interface Call {
  /** Default: the caller's. */
  readonly context?: Context | undefined;
  /** Gives what the caller gets. */
  returned?(result: unknown): unknown;
  threw?(error: unknown): void;
}

/**
 * Runs before a wrapped method, and may change `args`. The engine calls the method, exactly once, and keeps from the
 * app whatever this function or its `Call` throws.
 */
export type OnCall<Self = never> = (self: Self, args: unknown[], tools: Tools) => Call | undefined;

/** For a method that calls back from elsewhere: ties each function among its arguments to the caller's context. */
export function bindCallbacks(_self: unknown, args: unknown[], tools: Tools): undefined {
  for (let index = 0; index < args.length; index++) args[index] = tools.bind(args[index]);
}

export interface Patch extends Seam {
  onCall: OnCall;
  /** Whether another tracer's wrapper on this method shows that it traces the library, for `Tools.start`. */
  showsRivals?: boolean;
}

/** A `TracingChannel`. The versions are those of `package`, by default the listing's first. */
export interface ChannelSource<Event = never> extends VersionRange, ChannelHooks<Event> {
  channel: string;
  package?: string;
}

/** For an operation that has a span. */
export interface ChannelHooks<Event> {
  /** Called when its call has returned, and its end is yet to be announced. */
  onPending?(operation: Operation<Event>): void;
  /** Called when its end is announced. It may still hand the operation to a stream in the result. */
  onResult?(operation: Operation<Event>): void;
}

export interface MethodSource<Event> extends Seam {
  /** What a channel would publish about the call, or undefined for a call that is no operation. Keep it cheap. */
  event(self: never, args: unknown[], tools: Tools): Event | undefined;
  /** For a call that may come from a queue: the context of whoever asked for it. Default: the active one. */
  parent?(self: never, args: unknown[], tools: Tools): Context | undefined;
  /** Arranges for the operation to be settled. Default: by a last argument that is a callback, or else by the result. */
  watch?(operation: Operation<Event>, self: never, args: unknown[], tools: Tools): Call | undefined;
  /** Whether the span is active in the call, for one that runs the app's code or other traced libraries. */
  isActive?: boolean;
}

/** What an operation has once it is settled. */
export interface Settled {
  result?: unknown;
  error?: unknown;
}

/** The span of an operation. What describes it is called only for a span that may be recorded. */
export interface SpanRule<Event> {
  kind: keyof typeof SpanKind | ((event: Event) => keyof typeof SpanKind);
  /** Whether `requireParent` applies. */
  isDatabase?: boolean;
  /** True for an operation that is to have no span, such as a handshake. */
  skip?(event: Event, isInTrace: boolean): boolean;
  name(event: Event): string;
  attributes?(event: Event): Attributes | undefined;
  /** The carrier with the context of a message or call that came in. The span is then never under the active one. */
  extractFrom?(event: Event): unknown;
  /** The carriers of a batch that came in. The span then starts a trace of its own, with a link to each context. */
  linksFrom?(event: Event): readonly unknown[];
  /** Where a call goes, for `ignoreOutgoing`. It is asked only when that option is given. */
  urlOf?(event: Event): string | undefined;
  /** What makes this operation's span already, such as "its own telemetry option", in words for the report. */
  otherTracer?(event: Event): string | undefined;
  /** The carriers that get the span's context, sampled or not. */
  injectInto?(event: Event): object | readonly object[] | undefined;
  /** The error in a result, for a library that reports failures so. */
  failureIn?(event: Event): unknown;
  /**
   * For an error that may hold the app's values: what to record in the place of its message, on every span that it
   * reaches. `withoutValues` does it for a database. Undefined leaves the error to the rules for any text.
   */
  maskError?(error: unknown, event: Event): MaskedError | undefined;
  /** What to record of an error. Undefined for one that is no failure. */
  error?(thrown: unknown): unknown;
  /** Just before a recorded span ends. */
  onEnd?(span: TraceSpan, event: Event): void;
}

export interface Operations<Event = never> {
  span: SpanRule<Event>;
  /** Where a copy has both, its methods are used, which cost less. The channel remains for bundles. */
  sources: readonly (ChannelSource | MethodSource<Event>)[];
}

/** Ties the sources of one kind of operation to the rule for their events. */
export function operations<Event extends object>(
  span: SpanRule<Event>,
  ...sources: (ChannelSource<NoInfer<Event>> | MethodSource<NoInfer<Event>>)[]
): Operations {
  return { span, sources } as unknown as Operations;
}

export type Callback = (...args: unknown[]) => unknown;

/** One call into a library. It may have no span, and then still carries its caller's context. Nothing in it throws. */
export interface Operation<Event> {
  readonly event: Event;
  readonly hasSpan: boolean;
  /** The caller's context. */
  readonly parent: Context;
  /** The same, with the operation's span active. */
  readonly context: Context;
  /** Ends the span, as failed if `error` is given. Only the first call counts. */
  settle(error?: unknown, result?: unknown): void;
  /** Fails the span at once, for an error in a stream that goes on. */
  recordThrown(error: unknown): void;
  /** A Node-style callback that settles the operation, and then runs `callback` in the caller's context. */
  settleByCallback(callback: Callback): Callback;
  /** Settles it now, or when `result` does if that is a promise. Give the caller what this returns. */
  settleByResult(result: unknown): unknown;
  /**
   * Settles it when `stream`, an async iterator or an unlocked web stream, ends, fails or is cancelled. Give the reader
   * what this returns. Nothing is read ahead. Use `endWhenDropped` too, since a reader may just stop.
   */
  settleByStream<Stream extends object>(stream: Stream, onChunk: (chunk: unknown) => void): Stream;
  /**
   * For an operation that may never be settled. Once it is garbage collected, its span ends without `onEnd`, as of the
   * latest chunk or call of this method. So only what could still settle it may refer to it.
   */
  endWhenDropped(sooner?: EarlyEnds): void;
  /** Runs `work` in the operation's context. What that throws is passed on. */
  run<R>(work: () => R): R;
}

/** What shows that an operation is given up, before it is collected. */
export interface EarlyEnds {
  signal?: AbortSignal;
  /** The end of the operation above it, if that one has called `endWhenDropped` too. */
  withParent?: boolean;
}

export interface Watcher {
  /** Where the listeners run. An event comes from the connection, which may serve many requests. */
  readonly context: Context;
  /** Called before the listeners. */
  onEvent?(emitter: EventEmitter, event: string | symbol, argument: unknown): void;
}

/** What a framework's description may tell about a request. */
export interface RoutedCall {
  setRoute(route: string): void;
  /** Takes back the route that was set, when its handler has passed the request on and nothing else took it. */
  clearRoute?(): void;
  noteError(error: unknown): void;
  /** If the app has given the span `pattern` as its route, which is only a middleware's, the one that was set returns. */
  disregardRoute?(pattern: string): void;
}

/** All that a description may do to the process. `disable()` undoes it. */
export interface Tools {
  /** Whether another instrumentation makes this library's spans. */
  isElsewhere(): boolean;
  /** For an operation that no single source stands for. */
  start<Event extends object>(rule: SpanRule<Event>, event: Event, parent?: Context): Operation<Event>;
  /**
   * Call it as a caller asks a pool for a connection, and the result when it has one or has failed. Only a long or a
   * failed wait becomes a span, and only then is `attributes` called.
   */
  waitForConnection(attributes: () => Attributes): (error?: unknown) => void;

  /**
   * The trace headers to send with `operation`, in a new object. There are none when it has no span, or when
   * `propagateTo` leaves out one of the `hosts`. Without that option, only private hosts get baggage.
   */
  headersOf(
    operation: Operation<unknown>,
    hosts: () => readonly (string | undefined)[],
  ): Record<string, string>;
  /** `headers` as they are to be sent in place of the app's `own` baggage, which may be a text, a buffer or a list. */
  withOwnBaggage(headers: Record<string, string>, own: unknown): Record<string, string>;
  /** The names of all headers that may carry a context. */
  headerNames(): string[];
  /** Whether a rule's `urlOf` is asked, so that an operation must not start before its URL is known. */
  readonly needsUrls: boolean;
  /** Whether a message has a context already, which it then keeps. */
  hasContext(carrier: unknown): boolean;

  activeContext(): Context;
  /** Where nothing is recorded, for a consumer's polling. */
  readonly untraced: Context;
  /** Where nothing is active or suppressed, for the handler that such polling calls. */
  readonly root: Context;
  /** The active span's ids, as logs have them. It is empty outside a span. */
  logFields(): { trace_id?: string; span_id?: string; trace_flags?: string };
  /** An empty context, for a connection, which outlives the request that opens it. */
  outsideTrace(): Context;
  run<R>(context: Context, work: () => R): R;
  /** Ties a function to `context`, by default the active one. Any other value is returned as it is. */
  bind<Value>(value: Value, context?: Context): Value;
  /** Adds no listener, since one for `error` would keep the app from crashing as it does untraced. */
  watchEvents(emitter: EventEmitter, watcher: Watcher): void;

  /** Returns what ends the subscription before `disable()` does. */
  subscribe<Event>(channel: string, onEvent: (event: Event) => void): () => void;
  /** For a `TracingChannel` of connecting: it connects outside any trace, and its callback runs in the caller's. */
  detachChannel(channel: string): void;
  /** Wraps a method of one object, for as long as that lives. */
  wrap<Self>(owner: object, key: PropertyKey, onCall: OnCall<Self>): void;
  /** Runs `work` from a hook or callback inside the library, where a throw would reach the app. */
  guard(work: () => void): void;
  /** For an error that comes after its operation has ended: spans show `message` in the place of its own. */
  maskError(error: unknown, message: string, context: Context): void;
  /** For a change that the description makes by itself, such as setting a global. */
  onDisable(undo: () => void): void;

  /** The streams of an HTTP/2 server that `isOwn` picks get no HTTP span. */
  claimStreams(server: object, isOwn: (headers: IncomingHttpHeaders) => boolean): void;
  serverCallOf(request: object): RoutedCall | undefined;
  beforeServerCallEnds(hook: (request: object) => void): void;
}
