import { SpanKind } from '@opentelemetry/api';
import { checkMethods, checkNumber, checkOptions } from '../../config/arguments.js';
import { guarded } from '../../diagnostics/warn.js';
import { exitCoordinator } from '../../lifecycle/exit-coordinator.js';
import type { ExitHolder } from '../../lifecycle/participants.js';
import type { ExportResult, SpanExporter } from '../../model/exporter.js';
import type { ReadableSpan } from '../../model/span.js';
import { readVariable } from '../../runtime/environment.js';
import { groupBy } from '../../runtime/group-by.js';
import { printTo, streamForSpans } from '../../runtime/print.js';
import { RecentMap } from '../../runtime/recent-map.js';
import { startTimer, type Timer } from '../../runtime/timers.js';
import { exportEach } from '../each-span.js';
import { type Entry, titleOf, toEntry, toLabel } from './entry.js';
import { renderTrace } from './render.js';

/** Where a `WaterfallExporter` draws. */
export interface WaterfallOptions {
  /** Default: standard output, or standard error while MCP's stdio transport has that. */
  stream?: { write(text: string): unknown; isTTY?: boolean; columns?: number };
  /** Columns to use, at least 24. Default: the terminal's, up to 160, or else 100. */
  width?: number;
}

interface HeldTrace {
  entries: Entry[];
  ids: Set<string | undefined>;
  /** Why it is drawn without a root, should it come to that. */
  remark: string;
  timer: Timer;
  /** Runs while a request's caller may still turn out to be in this process. */
  callerTimer?: Timer | undefined;
  /** Runs while spans are held whose parent has been drawn. */
  lateTimer?: Timer | undefined;
}

/** The first root that was drawn of a trace. */
interface Drawn {
  title: string;
  /** Whether another root may follow: the next request of its caller, or the job of a message that it sent. */
  mayGoOn: boolean;
}

const MIN_WIDTH = 24;
const MAX_HELD_SPANS = 20_000;
const MAX_HELD_BYTES = 2 ** 25;
const MAX_REMEMBERED_TRACES = 1000;
const MAX_REMEMBERED_SPANS = 20_000;
const LATE = 'ended after the root';
const ROOT_WAIT_MILLIS = 30_000;
const LATE_WAIT_MILLIS = 1000;
const CALLER_WAIT_MILLIS = 200;

/** A job or a request has a remote parent even when this process sent it. It is then no root, but a row under that. */
function isTop({ ids }: HeldTrace, { isRoot, parentId }: Entry): boolean {
  return isRoot && !ids.has(parentId);
}

function mayBeOwnRequest({ parentSpanContext, attributes }: ReadableSpan): boolean {
  const peer = attributes?.['network.peer.address'];
  return (
    parentSpanContext !== undefined && typeof peer === 'string' && /^(?:::1$|(?:::ffff:)?127\.)/.test(peer)
  );
}

/** `tops` and all below them. */
function subtreesOf(tops: Entry[], entries: Entry[]): Set<Entry> {
  const children = groupBy(entries, ({ parentId }) => parentId);
  const subtree = new Set(tops);
  for (const { id } of subtree) for (const child of children.get(id) ?? []) subtree.add(child);
  return subtree;
}

/**
 * Draws each trace in the terminal, as a tree with time bars and the likely causes of slowness, once its root in
 * this process has ended.
 *
 * @example
 * ```ts
 * import { BasicTracerProvider, SimpleSpanProcessor, WaterfallExporter } from 'tracehost';
 *
 * const waterfall = new WaterfallExporter({ stream: process.stderr, width: 100 });
 * new BasicTracerProvider({ spanProcessors: [new SimpleSpanProcessor(waterfall)] }).register();
 * ```
 */
export class WaterfallExporter implements SpanExporter {
  private readonly stream: WaterfallOptions['stream'];
  private readonly width: number | undefined;
  private readonly held = new Map<string, HeldTrace>();
  private readonly drawn = new RecentMap<Drawn>(MAX_REMEMBERED_TRACES);
  /** Of traces that may go on, where only its parent tells a late span from one of the next root. */
  private readonly drawnSpans = new RecentMap<true>(MAX_REMEMBERED_SPANS);
  private readonly exitHolder: ExitHolder = { printHeld: () => this.drawAll() };
  private heldSpans = 0;
  private heldBytes = 0;

  constructor(options?: WaterfallOptions) {
    const { stream, width } = checkOptions('options', options);
    this.stream = stream === undefined ? undefined : checkMethods('stream', stream, 'write');
    this.width = checkNumber('width', width, MIN_WIDTH);
  }

  export(spans: ReadableSpan[], resultCallback: (result: ExportResult) => void): void {
    const roots: [traceId: string, root: Entry, mayBeOwn: boolean][] = [];
    const result = exportEach(spans, (span) => {
      const { traceId } = span.spanContext();
      const entry = toEntry(span);
      this.hold(traceId, entry);
      if (entry.isRoot) roots.push([traceId, entry, mayBeOwnRequest(span)]);
    });
    for (const root of roots) this.onRoot(...root);
    for (const traceId of this.held.keys()) {
      if (this.heldSpans <= MAX_HELD_SPANS && this.heldBytes <= MAX_HELD_BYTES) break;
      this.draw(traceId);
    }
    if (this.held.size > 0) exitCoordinator().addHolder(this.exitHolder);
    resultCallback(result);
  }

  /** Draws the traces that still wait for their root. */
  async forceFlush(): Promise<void> {
    this.drawAll();
  }

  async shutdown(): Promise<void> {
    this.drawAll();
  }

  private drawAll(): void {
    for (const traceId of this.held.keys()) this.draw(traceId);
  }

  private hold(traceId: string, entry: Entry): void {
    let trace = this.held.get(traceId);
    if (trace === undefined) {
      const before = this.drawn.get(traceId);
      const isLate = before && !before.mayGoOn;
      trace = {
        entries: [],
        ids: new Set(),
        remark: isLate ? LATE : 'root not ended',
        timer: startTimer(isLate ? LATE_WAIT_MILLIS : ROOT_WAIT_MILLIS, () => this.draw(traceId)),
      };
      this.held.set(traceId, trace);
    }
    trace.entries.push(entry);
    trace.ids.add(entry.id);
    this.heldSpans++;
    this.heldBytes += entry.bytes;
    if (this.isLate(entry)) trace.lateTimer ??= startTimer(LATE_WAIT_MILLIS, () => this.drawLate(traceId));
  }

  private isLate({ isRoot, parentId }: Entry): boolean {
    return !isRoot && this.drawnSpans.get(parentId as string) === true;
  }

  private drawLate(traceId: string): void {
    const trace = this.held.get(traceId);
    if (trace === undefined) return;
    trace.lateTimer = undefined;
    this.draw(traceId, (entry) => this.isLate(entry));
  }

  private onRoot(traceId: string, root: Entry, mayBeOwn: boolean): void {
    const trace = this.held.get(traceId);
    if (!trace?.ids.has(root.id) || !isTop(trace, root)) return;
    if (mayBeOwn) {
      // A client's span ends just after the server's.
      clearTimeout(trace.callerTimer);
      trace.callerTimer = startTimer(CALLER_WAIT_MILLIS, () =>
        this.draw(traceId, (entry) => isTop(trace, entry)),
      );
    } else {
      // Under a remote parent, other jobs or requests of the trace may still be running.
      this.draw(traceId, root.parentId === undefined ? undefined : (entry) => entry === root);
    }
  }

  /** Draws the held spans of a trace that `isWanted` picks, with all below them, or else all of it. */
  private draw(traceId: string, isWanted?: (entry: Entry) => boolean): void {
    const trace = this.held.get(traceId);
    if (trace === undefined) return;
    const part = isWanted && subtreesOf(trace.entries.filter(isWanted), trace.entries);
    if (part?.size === 0) return;
    const entries = part ? [...part] : trace.entries;
    const root = entries.findLast((entry) => isTop(trace, entry));
    trace.entries = part ? trace.entries.filter((entry) => !part.has(entry)) : [];
    this.heldSpans -= entries.length;
    for (const { id, bytes } of entries) {
      trace.ids.delete(id);
      this.heldBytes -= bytes;
    }
    if (trace.entries.length === 0) {
      this.held.delete(traceId);
      clearTimeout(trace.timer);
      clearTimeout(trace.callerTimer);
      clearTimeout(trace.lateTimer);
    }
    if (this.held.size === 0) exitCoordinator().removeHolder(this.exitHolder);

    const before = this.drawn.get(traceId);
    const mayGoOn = root?.parentId !== undefined || entries.some(({ kind }) => kind === SpanKind.PRODUCER);
    if (before) before.mayGoOn ||= mayGoOn;
    else if (root) this.drawn.set(traceId, { title: titleOf(root), mayGoOn });
    const isLate = entries.some((entry) => this.isLate(entry));
    if (this.drawn.get(traceId)?.mayGoOn) for (const { id } of entries) this.drawnSpans.set(id, true);
    const follows = root?.kind === SpanKind.CONSUMER && before ? `follows ${before.title}` : undefined;
    this.print(traceId, entries, root ? follows : isLate ? LATE : trace.remark);
  }

  private print(traceId: string, entries: Entry[], remark: string | undefined): void {
    guarded('Drawing a waterfall', () => {
      const standard = streamForSpans();
      const { isTTY, columns } = this.stream ?? process[standard];
      const width = Math.floor(
        Math.min(this.width ?? Math.min(Math.max(columns || 100, MIN_WIDTH), 160), 1000),
      );
      const hasColor =
        isTTY === true && readVariable('NO_COLOR') === undefined && readVariable('TERM') !== 'dumb';
      const text = renderTrace(toLabel(traceId), entries, remark, { width, hasColor });
      if (this.stream === undefined)
        printTo(standard, () => console[standard === 'stdout' ? 'log' : 'error'](`${text}\n`));
      else this.stream.write(`${text}\n\n`);
    });
  }
}
