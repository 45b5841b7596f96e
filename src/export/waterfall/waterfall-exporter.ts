import { SpanStatusCode } from '@opentelemetry/api';
import { checkMethods, checkNumber, checkOptions } from '../../config/arguments.js';
import { guarded } from '../../diagnostics/warn.js';
import { exitCoordinator } from '../../lifecycle/exit-coordinator.js';
import type { ExitHolder } from '../../lifecycle/participants.js';
import type { ExportResult, SpanExporter } from '../../model/exporter.js';
import { INTERRUPTED, type ReadableSpan } from '../../model/span.js';
import { readVariable } from '../../runtime/environment.js';
import { printTo } from '../../runtime/print.js';
import { RecentMap } from '../../runtime/recent-map.js';
import { copyText, printable, toText, truncate } from '../../runtime/text.js';
import { startTimer, type Timer } from '../../runtime/timers.js';
import { isLocalRoot } from '../../scope/parent-ids.js';
import { millisBetween } from '../../trace/clock.js';
import { exportEach } from '../each-span.js';
import { renderTrace } from './render.js';
import type { Entry } from './tree.js';

/** Where a `WaterfallExporter` draws. */
export interface WaterfallOptions {
  /** Default: standard output. */
  stream?: { write(text: string): unknown; isTTY?: boolean; columns?: number };
  /** Columns to use, at least 24. Default: the terminal's, up to 160, or else 100. */
  width?: number;
}

interface HeldTrace {
  entries: [Entry, ...Entry[]];
  /** Why it is drawn without a root, should it come to that. */
  remark: string;
  timer: Timer;
}

const MIN_WIDTH = 24;
const MAX_HELD_SPANS = 20_000;
const MAX_REMEMBERED_TRACES = 1000;
const ROOT_WAIT_MILLIS = 30_000;
const LATE_WAIT_MILLIS = 1000;

function toLabel(text: unknown): string {
  return copyText(printable(truncate(toText(text), 200)));
}

function toEntry(span: ReadableSpan): Entry {
  const interruption = span.attributes?.[INTERRUPTED];
  if (!Number.isFinite(millisBetween(span.startTime, span.endTime)))
    throw new TypeError('a time is not a number');
  return {
    id: span.spanContext().spanId,
    parentId: span.parentSpanContext?.spanId,
    name: toLabel(span.name),
    start: span.startTime,
    end: span.endTime,
    error: span.status.code === SpanStatusCode.ERROR ? toLabel(span.status.message ?? '') : undefined,
    interruption: interruption === undefined ? undefined : toLabel(interruption),
  };
}

/**
 * Draws each trace in the terminal, as a tree with time bars, once its root in this process has ended.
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
  private readonly drawn = new RecentMap<true>(MAX_REMEMBERED_TRACES);
  private readonly exitHolder: ExitHolder = { printHeld: () => this.drawAll() };
  private heldSpans = 0;

  constructor(options?: WaterfallOptions) {
    const { stream, width } = checkOptions('options', options);
    this.stream = stream === undefined ? undefined : checkMethods('stream', stream, 'write');
    this.width = checkNumber('width', width, MIN_WIDTH);
  }

  export(spans: ReadableSpan[], resultCallback: (result: ExportResult) => void): void {
    const finished = new Set<string>();
    const result = exportEach(spans, (span) => {
      const { traceId } = span.spanContext();
      this.hold(traceId, toEntry(span));
      if (isLocalRoot(span)) finished.add(traceId);
    });
    for (const traceId of finished) this.draw(traceId, true);
    for (const traceId of this.held.keys()) {
      if (this.heldSpans <= MAX_HELD_SPANS) break;
      this.draw(traceId, false);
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
    for (const traceId of this.held.keys()) this.draw(traceId, false);
  }

  private hold(traceId: string, entry: Entry): void {
    this.heldSpans++;
    if (this.held.get(traceId)?.entries.push(entry)) return;
    const isLate = this.drawn.get(traceId);
    this.held.set(traceId, {
      entries: [entry],
      remark: isLate ? 'ended after the root' : 'root not ended',
      timer: startTimer(isLate ? LATE_WAIT_MILLIS : ROOT_WAIT_MILLIS, () => this.draw(traceId, false)),
    });
  }

  private draw(traceId: string, hasRoot: boolean): void {
    const trace = this.held.get(traceId);
    if (trace === undefined) return;
    this.held.delete(traceId);
    this.heldSpans -= trace.entries.length;
    clearTimeout(trace.timer);
    if (this.held.size === 0) exitCoordinator().removeHolder(this.exitHolder);
    if (hasRoot) this.drawn.set(traceId, true);
    guarded('Drawing a waterfall', () => {
      const { isTTY, columns } = this.stream ?? process.stdout;
      const width = Math.floor(
        Math.min(this.width ?? Math.min(Math.max(columns || 100, MIN_WIDTH), 160), 1000),
      );
      const hasColor =
        isTTY === true && readVariable('NO_COLOR') === undefined && readVariable('TERM') !== 'dumb';
      const text = renderTrace(toLabel(traceId), trace.entries, hasRoot ? undefined : trace.remark, {
        width,
        hasColor,
      });
      if (this.stream === undefined) printTo('stdout', () => console.log(`${text}\n`));
      else this.stream.write(`${text}\n\n`);
    });
  }
}
