// The source lines of findings, without `explain`.
//
// The stack at a call's fifth repeat usually has its line. That of a slow call is gone by the time that it proves slow,
// and a pool or an ORM sends its statements on a stack without the app's frames. Those calls become wanted, and a probe
// watches for their next run: it does what `explain` does, for one request. What it finds is remembered.
import { SpanKind } from '@opentelemetry/api';
import { guarded } from '../../diagnostics/warn.js';
import { patternOf, type SpanFacts, textIn } from '../../findings/calls.js';
import type { TraceSpan } from '../../model/span.js';
import { RecentMap } from '../../runtime/recent-map.js';
import { realTimers } from '../../runtime/timers.js';
import { activeFields } from '../../scope/active.js';
import type { RecordingSpan } from '../../trace/recording-span.js';
import { type RootLink, rootLinkOf } from '../../trace/rich-span.js';
import { Allowance } from '../explain/allowance.js';
import { attributesOf, type SourceLine } from '../explain/app-lines.js';
import { CallSites } from '../explain/call-sites.js';
import { hasAsyncHooks, LazyQueries } from '../explain/lazy-queries.js';
import { type Explainer, explaining } from '../explain/slot.js';
import type { RequestTrace } from './request-trace.js';

const MAX_WANTED = 32;
const MAX_PROBES_FOR_A_CALL = 20;
/** A call that has run this often under a probe without a line has none. */
const MAX_MISSES = 3;
const MAX_PROBE_MILLIS = 10_000;
const MAX_STACKS_IN_A_PROBE = 500;

interface Wanted {
  readonly key: string;
  readonly pattern: string;
  /** What `arrivalOf` begins with, for the requests that may make the call. */
  readonly arrival: string;
  probes: number;
}

const stacks = new Allowance(5, 3);
const probes = new Allowance(5, 1);
const sites = new CallSites(undefined);
/** By the request and the call, with null where there is none. */
const known = new RecentMap<SourceLine | null>(128);
const wanted = new Map<string, Wanted>();

function keyOf(root: SpanFacts, call: SpanFacts): string {
  return `${root.name} ${textIn(root, 'http.route') || patternOf(root)}\n${patternOf(call)}`;
}

/** What is known of a request as it arrives, which is before it has a route. */
function arrivalOf(root: SpanFacts, path = textIn(root, 'url.path')): string {
  return `${textIn(root, 'http.request.method') || root.name} ${path}`;
}

function isExplained(): boolean {
  return explaining.explainer !== undefined && explaining.explainer.noteRequestEnd === undefined;
}

function want(root: SpanFacts, call: SpanFacts, key: string): void {
  if (wanted.has(key)) return;
  if (wanted.size >= MAX_WANTED) wanted.delete(wanted.keys().next().value as string);
  const fixedStart = (textIn(root, 'http.route') || patternOf(root)).replace(
    /\/?[:*?{[(<$].*|\/$|REDACTED.*/s,
    '',
  );
  wanted.set(key, {
    key,
    pattern: patternOf(call),
    arrival: arrivalOf(root, fixedStart),
    probes: 0,
  });
  explaining.onRequest = probeIfWanted;
}

function settle(key: string, line: SourceLine | null): void {
  known.set(key, line);
  wanted.delete(key);
  if (wanted.size === 0) explaining.onRequest = undefined;
}

class Probe implements Explainer {
  private stacksLeft = MAX_STACKS_IN_A_PROBE;
  private misses = 0;
  private readonly lazyQueries = hasAsyncHooks() ? new LazyQueries(() => this.takeStack()) : undefined;
  private readonly sites = new CallSites(this.lazyQueries);
  private readonly timer = realTimers().setTimeout(() => this.stop(), MAX_PROBE_MILLIS);

  /** `seen` is a span whose stack has been looked at. */
  constructor(
    readonly trace: RootLink,
    public calls: Wanted[],
    private readonly seen?: object,
  ) {
    this.timer.unref?.();
  }

  noteStart(
    span: TraceSpan,
    kind: SpanKind,
    parent: { span?: object | undefined },
    isDatabase: boolean,
  ): void {
    if (span === this.seen || !span.isRecording() || rootLinkOf(span) !== this.trace) return;
    const pattern = kind === SpanKind.CLIENT ? patternOf(span as RecordingSpan) : undefined;
    const call = this.calls.find((one) => one.pattern === pattern);
    // An ORM's operation has the line of the statements under it.
    const isOperation = pattern === undefined && isDatabase && this.stacksLeft-- > 0;
    if (call === undefined && !isOperation) return;
    const line = this.sites.noteStart(span, kind, parent, isDatabase);
    if (call === undefined) return;
    if (line === undefined && ++this.misses < MAX_MISSES) return;
    // A probe that began in the middle of a request has not seen what was asked for before, so its miss proves nothing.
    if (line !== undefined || this.seen === undefined) settle(call.key, line ?? null);
    this.misses = 0;
    this.calls = this.calls.filter((one) => one !== call);
    if (this.calls.length === 0) this.stop();
  }

  carry<Value>(callback: Value, isOfCaller: boolean): Value {
    return this.takeStack() ? this.sites.carry(callback, isOfCaller) : callback;
  }

  noteRequestEnd(trace: RootLink): void {
    if (trace === this.trace) this.stop();
  }

  stop(): void {
    if (explaining.explainer !== this) return;
    explaining.explainer = undefined;
    realTimers().clearTimeout(this.timer);
    this.lazyQueries?.stop();
  }

  private takeStack(): boolean {
    const active = rootLinkOf(activeFields().span) as RequestTrace | undefined;
    return (active === this.trace || active?.burst === this.trace) && this.stacksLeft-- > 0;
  }
}

function probeIfWanted(trace: RootLink): void {
  if (explaining.explainer !== undefined) return;
  guarded('Finding the source line of a finding', () => {
    const arrival = arrivalOf(trace.root as RecordingSpan);
    const calls = [...wanted.values()].filter((call) => arrival.startsWith(call.arrival));
    if (calls.length === 0 || !probes.take()) return;
    for (const call of calls) if (++call.probes >= MAX_PROBES_FOR_A_CALL) settle(call.key, null);
    explaining.explainer = new Probe(trace, calls);
  });
}

/** Call it on the stack that is starting `span`. Returns whether that has got a line. */
export function placeRepeat(trace: RequestTrace, span: RecordingSpan, parent: object | undefined): boolean {
  if (isExplained()) return true;
  const root = trace.root as RecordingSpan;
  const key = keyOf(root, span);
  const fresh = stacks.take() ? sites.lineFor({ span: parent }, false) : undefined;
  if (fresh !== undefined) settle(key, fresh);
  const line = known.get(key);
  if (line) span.setAttributes(attributesOf(line));
  if (line !== undefined) return line !== null;
  want(root, span, key);
  const call = wanted.get(key) as Wanted;
  const running = explaining.explainer;
  if (running instanceof Probe && running.trace === trace) {
    if (!running.calls.includes(call)) running.calls.push(call);
  } else if (running === undefined && probes.take()) {
    explaining.explainer = new Probe(trace, [call], span);
  }
  return false;
}

/** The line from an earlier run of the call. Where there is none yet, its next run is watched. */
export function lineOfSlowCall(root: RecordingSpan, call: SpanFacts): SourceLine | undefined {
  const key = keyOf(root, call);
  const line = known.get(key);
  if (line === undefined && !isExplained()) want(root, call, key);
  return line ?? undefined;
}
