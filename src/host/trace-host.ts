import type * as api from '@opentelemetry/api';
import { checkMethods, checkOptions, checkType } from '../config/arguments.js';
import type { SpanOptions, Tracer, TraceSpan } from '../model/span.js';
import { activeContext, activeFrame, enterFrame, runInFrame } from '../scope/active.js';
import { slim } from '../scope/context.js';
import { contextOf, Frame } from '../scope/stack.js';
import { BaseTracer, givenContext, missingCallback } from '../trace/base-tracer.js';
import { enrich } from '../trace/rich-span.js';
import { TracerCache, type TracerOptions } from '../trace/tracer-cache.js';
import { LateTracer } from './late-tracer.js';
import { callAndEnd, type Lazy, type Started } from './outcome.js';
import { Scope, type ScopeCallback, type ScopeThis, type SpanScope } from './span-scope.js';

/** How a `TraceHost` gets its tracer. */
export interface TraceHostOptions {
  /** Default: the global provider, looked up at each use. */
  provider?: api.TracerProvider;
  /** The instrumentation scope of the host's spans. Default: `tracehost`. */
  name?: string;
  /** The version of that scope. */
  version?: string;
}

/** Starts spans and makes them active. The helper functions use a default one. */
export class TraceHost {
  /** `getTracer`, where Application Insights has it. */
  readonly trace: Pick<TraceHost, 'getTracer'> = { getTracer: (...scope) => this.getTracer(...scope) };
  private readonly provider: api.TracerProvider | undefined;
  private readonly tracers: TracerCache<LateTracer>;
  private readonly tracer: Tracer;

  constructor(options?: TraceHostOptions) {
    const { provider, name, version } = checkOptions('options', options);
    this.provider = provider === undefined ? undefined : checkMethods('provider', provider, 'getTracer');
    this.tracers = new TracerCache((scope) => new LateTracer(scope, provider));
    this.tracer = this.getTracer(
      checkType('name', name, 'string') ?? 'tracehost',
      checkType('version', version, 'string'),
    );
  }

  /** A tracer of this host's provider. It may be taken before the provider is registered. */
  getTracer(name: string, version?: string, options?: TracerOptions): Tracer {
    try {
      const tracer = this.provider?.getTracer(name, version, options);
      if (tracer instanceof BaseTracer) return tracer;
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
    return enrich(slim(activeContext()).span, this.tracer);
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
    if (typeof fn !== 'function') return missingCallback('withSpan');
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
    if (typeof fn !== 'function') return missingCallback('useSpan');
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
    if (typeof fn !== 'function') return missingCallback('startActiveSpan');
    const options = hasOptions ? (second as SpanOptions) : undefined;
    const thisArg = hasOptions ? fourth : third;
    const below = activeFrame();
    const active = contextOf(below);
    const parent = givenContext(options) ?? active;
    const span = this.startSpan(name, options, parent);
    const scope = new Scope(this, span, slim(active).span, new Frame(slim(parent).withSpan(span)), below);
    return runInFrame(scope.frame, callAndEnd, span, fn as () => unknown, thisArg ?? scope, [scope]);
  }

  /** Given something that is no span, the scope keeps the active one. */
  private openScope(span: api.Span): Scope<this> {
    const below = activeFrame();
    const active = slim(contextOf(below));
    const rich = enrich(span, this.tracer);
    const frame = new Frame(rich === undefined ? active : active.withSpan(rich));
    return new Scope(this, rich ?? this.tracer.currentSpan(), active.span, frame, below);
  }
}
