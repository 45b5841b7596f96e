// What a library's description is made of. It says which methods or channels show the library's operations, and what
// span each becomes. `engine/` does the rest.
import type { Attributes, Context, SpanKind } from '@opentelemetry/api';
import type { MaskedError } from '../masking/failure.js';
import type { TraceSpan } from '../model/span.js';

/** How to trace some versions of one npm package. */
export interface Library {
  /** Its name on npm. */
  package: string;
  /** From `since`, and up to but without `before`. Other versions are left alone, with one warning. */
  versions: { since: string; before?: string };
  /**
   * The methods to wrap, by the path of their file in the package, such as `lib/client.js`. Braces list alternatives, as
   * in `dist/{esm,cjs}/client.js`, and each that exists is wrapped. Where no path leads to the methods, give a function
   * that finds their owner in the file's exports, and calls `wrap`.
   */
  files?: Record<
    string,
    Methods | ((exports: never, wrap: (owner: unknown, methods: Methods) => void) => void)
  >;
  /** The span of each operation on a `TracingChannel`, by the channel's name. */
  channels?: Record<string, SpanRule<never>>;
  /** Runs once, when the library first shows itself. */
  setUp?(tracer: LibraryTracer): void;
  /** The safe message for one of its errors that no operation has thrown, or undefined for any other error. */
  maskError?(error: object): string | undefined;
  /** What makes its spans already, in words for the report. Ours then step aside. */
  otherTracer?(event?: never): string | undefined;
  /**
   * For the option `modules`: stand-ins for the exports of `files`, under the same keys. It gives undefined for a module
   * of another version. Default: the module itself, for each file whose methods its exports lead to.
   */
  fromModule?(module: never): Record<string, unknown> | undefined;
}

/**
 * Hooks by the paths of their methods, such as `Client.prototype.send`. `default` also stands for exports that have no
 * such member, and `module.exports` for a CommonJS file that exports a function. A path that ends in `?` is optional. A
 * copy that lacks any other is left alone, with one warning, since half a description can give wrong parents.
 */
export type Methods = Record<string, Hook<never>>;

/** Runs before a wrapped method. The method then runs exactly once, and what the hook throws never reaches the app. */
export type Hook<Self = unknown> = (call: Call<Self>) => void;

/** One call of a wrapped method. */
export interface Call<Self = unknown> {
  readonly self: Self;
  /** A hook may change them. */
  readonly args: unknown[];
  /** The context that the method was called in. */
  readonly caller: Context;
  readonly tracer: LibraryTracer;
  /** @internal Whether the method is an async function. */
  readonly _isAsync: boolean;
  /** Set it to run the method in another context. */
  context: Context | undefined;
  /** Starts an operation, by default under `caller`. It fails if the method throws. Any other end is the hook's to arrange. */
  start<Event>(rule: SpanRule<Event>, event: Event, parent?: Context): Operation<Event>;
  /** `edit` gets the method's result, and gives what the caller gets. `onThrow` sees its error instead. */
  after(edit: (result: unknown) => unknown, onThrow?: (error: unknown) => void): void;
  /**
   * For a method that waits for a connection, and answers by a last argument that is a callback, or else by a promise. See
   * `LibraryTracer.timeWait`. `onResult` is shown what it gives.
   */
  timeWait(attributes: () => Attributes, onResult?: (result: unknown) => void): void;
}

/** What a span starts with. */
export interface SpanDescription {
  name: string;
  attributes?: Attributes | undefined;
  /** @internal The attributes were made for this span alone, so it may keep their object. */
  _isOwn?: boolean;
}

/** What span an operation becomes. `Event` is what is known of the operation. */
export interface SpanRule<Event> {
  kind: keyof typeof SpanKind | ((event: Event) => keyof typeof SpanKind);
  /** It is called only for a span that may be recorded. */
  describe(event: Event): SpanDescription;
  /** True for an operation that is to have no span, such as a handshake. */
  skip?(event: Event, isInTrace: boolean): boolean;
  /** Whether it is a database's or a cache's, for `requireParent`, findings and metrics. */
  isDatabase?: boolean;
  /** The `TracingChannel` that announces it too. The app's own `traceChannel` there takes its place. */
  channel?: string;
  /** The headers of a message or call that came in. The span is under their context, or else starts a trace. */
  extractFrom?(event: Event): unknown;
  /** The headers of each message in a batch that came in. The span starts a trace, with a link to each. */
  linksFrom?(event: Event): readonly unknown[];
  /** Where a call goes, for `ignoreOutgoing`. */
  url?(event: Event): string | undefined;
  /** What fails the span, or undefined for nothing. Default: `error`. */
  failure?(error: unknown, result: unknown, event: Event): unknown;
  /** For an error that may quote the app's values: the message to record, on every span that it reaches. */
  maskError?(error: unknown, event: Event): MaskedError | undefined;
  /**
   * For an operation on a channel: called when it turns out to be asynchronous, and with `isOver` as its end is announced.
   * Return false then to end it yourself, as with a stream in its result.
   */
  onAnnounced?(operation: Operation<Event>, isOver: boolean): unknown;
  /** Called just before a recorded span ends. `error` is what has failed it. */
  onEnd?(span: TraceSpan, event: Event, error: unknown, result: unknown): void;
}

/** One piece of a library's work. It may have no span, and then still carries its caller's context. Nothing in it throws. */
export interface Operation<Event = unknown> {
  readonly event: Event;
  /** False where it is skipped, or left to another tracer. One that is merely not sampled is traced. */
  readonly isTraced: boolean;
  /** The context of whoever asked for it. */
  readonly caller: Context;
  /** Its parent's context, with its span active. */
  readonly context: Context;
  /** Ends it, as failed if there is an `error`. Only the first call counts. */
  end(error?: unknown, result?: unknown): void;
  /** Fails it at once, for an error in a stream that goes on. */
  fail(error: unknown): void;
  /** Ends it when `result` settles, or at once if that is no promise. Give the caller what this returns. */
  endWith<Result>(result: Result): Result;
  /** A Node-style callback that ends it, and then runs `callback` in the caller's context. */
  endInCallback<Callback>(callback: Callback): Callback;
  /** Ends it once the library has called one of these two methods of `owner`. */
  endAt(owner: object, resolve: string, reject: string): void;
  /**
   * The trace headers to send with it to `hosts`, in a new object, as far as `propagateTo` allows. The app's own
   * `baggage` header is merged into them.
   */
  headers(hosts: readonly (string | undefined)[], baggage?: unknown): Record<string, string>;
}

/** One library's tracing, for what happens outside a wrapped method. */
export interface LibraryTracer {
  /** False while the options leave the library out, and after `disable()`. */
  readonly isOn: boolean;
  /** Whether another instrumentation makes the library's spans. */
  isElsewhere(): boolean;
  /** Starts an operation, by default under the active context. */
  start<Event>(rule: SpanRule<Event>, event: Event, parent?: Context): Operation<Event>;
  /** Wraps those of `methods` that one object has, such as a client that a factory has made. */
  wrap(owner: object, methods: Methods): void;
  /** Listens on a diagnostics channel while the library is traced. */
  subscribe<Message>(channel: string, listener: (message: Message) => void): void;
  /** For a `TracingChannel` of connecting: the library connects outside any trace, and calls back in its caller's. */
  detachChannel(channel: string): void;
  /** For any other change to the process: `apply` runs whenever tracing begins, and its result when that stops. */
  whileOn(apply: () => () => void): void;
  /** Runs `work` from a callback inside the library, where a throw would reach the app. */
  guard(work: () => void): void;
  /**
   * Call it as a caller asks a pool for a connection, and its result when the wait is over. Only a long or a failed wait
   * becomes a span, and only then is `attributes` called.
   */
  timeWait(attributes: () => Attributes): (error?: unknown) => void;
}
