import type * as api from '@opentelemetry/api';
import { checkMethods, checkOptions, checkType } from '../config/arguments.js';
import type { SpanOptions, Tracer, TraceSpan } from '../model/span.js';
import { activeFields, activeFrame, enterFrame, runInFrame } from '../scope/active.js';
import { toFieldContext } from '../scope/context.js';
import { asChosen, currentWork } from '../scope/current-work.js';
import { contextOf, Frame } from '../scope/stack.js';
import { BaseTracer, givenContext, missingCallback } from '../trace/base-tracer.js';
import { asTraceSpan } from '../trace/rich-span.js';
import { TracerCache, type TracerOptions } from '../trace/tracer-cache.js';
import { AutoEndTracer } from './auto-end-tracer.js';
import { callAndEnd, type Lazy, type Started } from './call-and-end.js';
import { LateTracer } from './late-tracer.js';
import { sortSpanArguments, sortStartArguments } from './misplaced.js';
import { type IsError, isErrorFor, SpanLifetime } from './span-lifetime.js';
import { Scope, type ScopeCallback, type ScopeThis, type SpanScope } from './span-scope.js';
import { deferGenerator, generatorKindOf, traceGenerator } from './traced-generator.js';

/** How a `TraceHost` gets its tracer. */
export interface TraceHostOptions {
  /** Default: the global provider, looked up at each use. */
  provider?: api.TracerProvider;
  /** The instrumentation scope of the host's spans. Default: `tracehost`. */
  name?: string;
  /** The version of that scope. */
  version?: string;
  /** The default for the option of `startActiveSpan`: return false for a throw that is no failure. */
  isError?: (thrown: unknown) => boolean;
  /** Makes `startActiveSpan` on this host's tracers end the span, as in Application Insights. Default: false. */
  autoEnd?: boolean;
}

/**
 * Starts spans and makes them active. The helper functions use a default one.
 *
 * @example
 * ```ts
 * import { TraceHost } from 'tracehost';
 *
 * const host = new TraceHost({ name: 'billing', version: '1.2.0' });
 * host.startActiveSpan('send invoice', ({ span }) => span.setAttribute('invoice.lines', 3));
 * ```
 */
export class TraceHost {
  /** `getTracer`, where Application Insights has it. */
  readonly trace: Pick<TraceHost, 'getTracer'> = { getTracer: (...scope) => this.getTracer(...scope) };
  private readonly provider: api.TracerProvider | undefined;
  private readonly tracers: TracerCache<LateTracer>;
  private readonly tracer: Tracer;
  private readonly isError: IsError;
  private readonly autoEnd: boolean;

  constructor(options?: TraceHostOptions) {
    const { provider, name, version, isError, autoEnd } = checkOptions('options', options);
    this.isError = checkType('isError', isError, 'function');
    this.provider = provider === undefined ? undefined : checkMethods('provider', provider, 'getTracer');
    this.autoEnd = checkType('autoEnd', autoEnd, 'boolean') ?? false;
    this.tracers = new TracerCache((scope) =>
      autoEnd ? new AutoEndTracer(scope, provider, isError) : new LateTracer(scope, provider),
    );
    this.tracer = this.getTracer(
      checkType('name', name, 'string') ?? 'tracehost',
      checkType('version', version, 'string'),
    );
  }

  /** A tracer of this host's provider. It may be taken before the provider is registered. */
  getTracer(name: string, version?: string, options?: TracerOptions): Tracer {
    try {
      const tracer = this.provider?.getTracer(name, version, options);
      if (tracer instanceof BaseTracer && !this.autoEnd) return tracer;
    } catch {
      // The late tracer asks again, and reports it.
    }
    return this.tracers.get(name, version, options);
  }

  /** Starts a span without making it active. The caller ends it. */
  startSpan(name: string, options?: SpanOptions, context?: api.Context): TraceSpan {
    return this.tracer.startSpan(name, options, context);
  }

  /** The active span, or undefined when there is none. */
  getActiveSpan(): TraceSpan | undefined {
    return asTraceSpan(activeFields().span, this.tracer);
  }

  /**
   * Makes `span` active until `restore()` is called on the result.
   *
   * **Prefer `withSpan`.** Called in an async function before its first `await`, this is visible to the
   * function's caller too, until restored. Never restored, it can reach the next request on the socket.
   */
  setActiveSpan(span: api.Span): SpanScope<this> {
    const scope = this.openScope(span);
    enterFrame(scope.frame);
    return scope;
  }

  /** Calls `fn(...args)` with `span` active, and returns its value untouched. It never ends the span. */
  withSpan<Args extends unknown[], R, This = undefined>(
    span: api.Span,
    fn: (this: ScopeThis<NoInfer<This>, this>, ...args: Args) => R,
    thisArg?: This,
    ...args: Args
  ): R {
    if (typeof fn !== 'function') return this.callSorted('withSpan', [span, fn, thisArg, ...args]);
    const scope = this.openScope(span);
    return runInFrame(scope.frame, () => Reflect.apply(fn, thisArg ?? scope, args));
  }

  /** Calls `fn(scope, ...args)` with `span` active, and returns its value untouched. It never ends the span. */
  useSpan<Args extends unknown[], R, This = undefined>(
    span: api.Span,
    fn: (this: ScopeThis<NoInfer<This>, this>, scope: SpanScope<this>, ...args: Args) => R,
    thisArg?: This,
    ...args: Args
  ): R {
    if (typeof fn !== 'function') return this.callSorted('useSpan', [span, fn, thisArg, ...args]);
    const scope = this.openScope(span);
    return runInFrame(scope.frame, () => Reflect.apply(fn, thisArg ?? scope, [scope, ...args]));
  }

  /**
   * Starts a span, calls `fn(scope)` with it active, and ends it when `fn` returns, throws or settles.
   * A failure is recorded on the span and rethrown.
   */
  startActiveSpan<R extends Lazy, This = undefined>(
    name: string,
    fn: ScopeCallback<this, This, R>,
    thisArg?: This,
  ): Started<R>;
  startActiveSpan<R, This = undefined>(name: string, fn: ScopeCallback<this, This, R>, thisArg?: This): R;
  startActiveSpan<R extends Lazy, This = undefined>(
    name: string,
    options: SpanOptions | undefined,
    fn: ScopeCallback<this, This, R>,
    thisArg?: This,
  ): Started<R>;
  startActiveSpan<R, This = undefined>(
    name: string,
    options: SpanOptions | undefined,
    fn: ScopeCallback<this, This, R>,
    thisArg?: This,
  ): R;
  startActiveSpan(name: string, second: unknown, third?: unknown, fourth?: unknown): unknown {
    const hasOptions = typeof second !== 'function';
    const fn = hasOptions ? third : second;
    if (typeof fn !== 'function') return this.callSorted('startActiveSpan', [name, second, third, fourth]);
    const options = hasOptions ? (second as SpanOptions) : undefined;
    const thisArg = hasOptions ? fourth : third;
    const generatorKind = generatorKindOf(fn);
    if (generatorKind !== undefined)
      return this.startGenerator(generatorKind, name, options, fn as () => unknown, thisArg);
    const below = activeFrame();
    const parent = givenContext(options) ?? currentWork(contextOf(below), options);
    const lifetime = new SpanLifetime(
      this.startSpan(name, options, parent),
      isErrorFor(options, this.isError),
    );
    const scope = this.scopeFor(lifetime, parent, below);
    return runInFrame(scope.frame, callAndEnd, lifetime, fn as () => unknown, thisArg ?? scope, [scope]);
  }

  private callSorted<R>(method: 'withSpan' | 'useSpan' | 'startActiveSpan', args: unknown[]): R {
    const sorted = method === 'startActiveSpan' ? sortStartArguments(args) : sortSpanArguments(method, args);
    return sorted === undefined ? missingCallback(method) : Reflect.apply(this[method], this, sorted);
  }

  private startGenerator(
    kind: 'sync' | 'async',
    name: string,
    options: SpanOptions | undefined,
    fn: () => unknown,
    thisArg: unknown,
  ): unknown {
    const below = activeFrame();
    let scope: Scope<this>;
    // The callback takes the scope, and there is none before the first step.
    const generator = deferGenerator(kind, () => Reflect.apply(fn, thisArg ?? scope, [scope]));
    return traceGenerator(generator, kind, options, (parent) => {
      const lifetime = new SpanLifetime(
        this.startSpan(name, options, parent),
        isErrorFor(options, this.isError),
      );
      scope = this.scopeFor(lifetime, parent, below);
      return { lifetime, frame: scope.frame };
    });
  }

  private scopeFor(lifetime: SpanLifetime, parent: api.Context, below: Frame | undefined): Scope<this> {
    const frame = new Frame(toFieldContext(parent).withLifetime(lifetime), true);
    return new Scope(this, lifetime.span, toFieldContext(contextOf(below)).span, frame, below);
  }

  /** Given something that is no span, the scope keeps the active one. */
  private openScope(span: api.Span): Scope<this> {
    const below = activeFrame();
    const active = toFieldContext(contextOf(below));
    const rich = asTraceSpan(span, this.tracer);
    const frame = new Frame(rich === undefined ? active : asChosen(active.withSpan(rich)), true);
    return new Scope(this, rich ?? this.tracer.currentSpan(), active.span, frame, below);
  }
}
