import type { EventEmitter } from 'node:events';
import type { IncomingHttpHeaders } from 'node:http2';
import { type Attributes, type Context, ROOT_CONTEXT } from '@opentelemetry/api';
import { guarded, warnFault } from '../../diagnostics/warn.js';
import { type LogFields, logFields } from '../../host/active-trace.js';
import { maskError } from '../../masking/error.js';
import { currentPropagator } from '../../propagation/functions.js';
import { OwnedList } from '../../runtime/owned-list.js';
import { VERSION } from '../../runtime/version.js';
import { activeFields, runInContext } from '../../scope/active.js';
import { type FieldContext, SUPPRESSED_CONTEXT, toFieldContext } from '../../scope/context.js';
import { validIdsOf } from '../../scope/parent-ids.js';
import { explaining } from '../explain/slot.js';
import { beforeServerCallEnds, serverCallOf } from '../http/server-call.js';
import type { OnCall, Operation, RoutedCall, SpanRule, Tools, Watcher } from '../library.js';
import type { InstrumentOptions, LibraryName } from '../options.js';
import { Channels, type Undo, undoAll } from './channels.js';
import { claimStreams } from './claimed-streams.js';
import { isStatementSpan, Rivals } from './coexistence.js';
import { bindTo, outsideTrace } from './contexts.js';
import { detachChannel } from './from-channel.js';
import { wrapMethod } from './from-method.js';
import { LibraryTracer } from './library-tracer.js';
import { contextIn, headersFor } from './message-context.js';
import { TracedOperation } from './operation.js';
import { withOwnBaggage } from './own-baggage.js';
import { timeWait } from './pool-wait.js';
import { contextToSend } from './recipients.js';
import { watchEvents } from './watch-events.js';

const ignore = (): void => {};

/** The `Tools` of one library under one call of `instrument()`. `http/` also uses the members beyond those. */
export class Toolkit implements Tools {
  readonly tracer: LibraryTracer;
  readonly channels = new Channels();
  readonly untraced: Context = SUPPRESSED_CONTEXT;
  readonly root: Context = ROOT_CONTEXT;
  readonly part: string;
  isEnabled = true;
  /** Each says whether another package has wrapped a method that we trace, for a report before any operation. */
  readonly wrapperChecks = new OwnedList<() => boolean>();
  /** What made the spans of the latest operation in our place. */
  private latestRival: string | undefined = undefined;
  private readonly knownRivals = new Set<string>();
  private readonly rivals: Rivals;
  private readonly undos: Undo[] = [];

  constructor(
    library: LibraryName,
    readonly options: InstrumentOptions,
    private readonly onRival: () => void,
  ) {
    this.tracer = new LibraryTracer({ name: `tracehost/${library}`, version: VERSION }, undefined);
    this.part = `Tracing the library ${library}`;
    this.rivals = new Rivals(library);
  }

  /** `claimant` is what else has the operation for certain. */
  stepsAside(hasWrapper: boolean, claimant?: string): boolean {
    const rival = claimant ?? this.rivals.atWork(hasWrapper);
    this.latestRival = rival;
    if (rival === undefined) return false;
    if (!this.knownRivals.has(rival) && this.knownRivals.add(rival)) this.onRival();
    return true;
  }

  /** What traces the library in our place. */
  rival(): string | undefined {
    return this.latestRival ?? this.rivals.atWork(this.wrapperChecks.some((check) => check()));
  }

  isElsewhere(): boolean {
    return this.rival() !== undefined;
  }

  start<Event extends object>(rule: SpanRule<Event>, event: Event, parent?: Context): TracedOperation<Event> {
    return this.startUnless(!this.isEnabled || this.isElsewhere(), rule, event, parent);
  }

  /** As `start`, for a caller that has decided whether to step aside. */
  startUnless<Event extends object>(
    isAside: boolean,
    rule: SpanRule<Event>,
    event: Event,
    parent?: Context,
  ): TracedOperation<Event> {
    const caller = parent === undefined ? activeFields() : toFieldContext(parent);
    const other = rule.otherTracer?.(event);
    const isElsewhere = isAside || (other !== undefined && this.stepsAside(false, other));
    return isElsewhere ||
      (rule.isDatabase && (this.lacksParent(caller) || isStatementSpan(caller.span))) ||
      this.isIgnored(rule, event)
      ? TracedOperation.withoutSpan(rule, event, caller)
      : TracedOperation.start(this.tracer, rule, event, caller);
  }

  waitForConnection(attributes: () => Attributes): (error?: unknown) => void {
    const caller = activeFields();
    return caller.suppressed === true || this.lacksParent(caller)
      ? ignore
      : timeWait(this, caller, attributes);
  }

  headersOf(
    operation: Operation<unknown>,
    hosts: () => readonly (string | undefined)[],
  ): Record<string, string> {
    const context = operation.hasSpan
      ? contextToSend(operation.context, hosts, this.options.propagateTo)
      : undefined;
    return context === undefined ? {} : headersFor(context);
  }

  withOwnBaggage(headers: Record<string, string>, own: unknown): Record<string, string> {
    return withOwnBaggage(headers, own);
  }

  headerNames(): string[] {
    return currentPropagator().fields();
  }

  get needsUrls(): boolean {
    return this.options.ignoreOutgoing !== undefined;
  }

  hasContext(carrier: unknown): boolean {
    return contextIn(carrier) !== undefined;
  }

  activeContext(): Context {
    return activeFields();
  }

  logFields(): LogFields {
    return logFields();
  }

  outsideTrace(): Context {
    return outsideTrace();
  }

  run<R>(context: Context, work: () => R): R {
    return runInContext(context, work, undefined);
  }

  bind<Value>(value: Value, context?: Context): Value {
    if (typeof value !== 'function') return value;
    return bindTo(
      explaining.explainer?.carry(value, context === undefined) ?? value,
      context ?? activeFields(),
    );
  }

  watchEvents(emitter: EventEmitter, watcher: Watcher): void {
    watchEvents(emitter, watcher);
  }

  subscribe<Event>(channel: string, onEvent: (event: Event) => void): Undo {
    const undo = this.channels.subscribe(channel, onEvent);
    this.onDisable(undo);
    return undo;
  }

  detachChannel(channel: string): void {
    this.onDisable(detachChannel(this.channels, channel));
  }

  /** Returns what restores the method, for an owner that outlives the instrumentation. */
  wrap<Self>(owner: object, key: PropertyKey, onCall: OnCall<Self>): Undo {
    return wrapMethod(owner, key, this, onCall) ?? ignore;
  }

  guard(work: () => void): void {
    if (this.isEnabled) guarded(this.part, work);
  }

  maskError(error: unknown, message: string, context: Context): void {
    guarded(this.part, () => maskError(error, toFieldContext(context).span, message));
  }

  claimStreams(server: object, isOwn: (headers: IncomingHttpHeaders) => boolean): void {
    claimStreams(server, (headers) => this.isEnabled && isOwn(headers));
  }

  serverCallOf(request: object): RoutedCall | undefined {
    return serverCallOf(request);
  }

  beforeServerCallEnds(hook: (request: object) => void): void {
    this.onDisable(beforeServerCallEnds(hook));
  }

  onDisable(undo: Undo): void {
    this.undos.push(undo);
  }

  disable(): void {
    this.isEnabled = false;
    undoAll(this.undos)();
  }

  private isIgnored<Event>(rule: SpanRule<Event>, event: Event): boolean {
    const { ignoreOutgoing } = this.options;
    try {
      const url = ignoreOutgoing && rule.urlOf?.(event);
      return url !== undefined && URL.canParse(url) && ignoreOutgoing?.(new URL(url)) === true;
    } catch (error) {
      warnFault('ignoreOutgoing()', error);
      return false;
    }
  }

  private lacksParent(caller: FieldContext): boolean {
    return this.options.requireParent === true && validIdsOf(caller.span) === undefined;
  }
}
