import { refuse } from '../config/arguments.js';
import { type Finding, findingsOf } from '../findings/findings.js';
import type { ReadableSpan } from '../model/span.js';
import { countSpans, printable } from '../runtime/text.js';
import { isTextPattern, matchesText, type TextPattern } from '../runtime/text-pattern.js';
import { Capture } from './capture.js';
import { runCaptured, stopCapturing } from './claims.js';
import { ensureInstrumented, ensureProvider } from './set-up.js';
import { treeLines } from './tree.js';

/** What `captureTrace` saw. */
export interface CapturedTrace<Result> {
  /** What the callback gave. */
  readonly result: Result;
  /** In order of start. */
  readonly spans: ReadableSpan[];
  /** Loops, slow calls, waits for a connection, and blocks of the event loop. */
  readonly findings: Finding[];
  /** The first span with this name, or whose name matches. With none it throws, and shows the tree. */
  find(name: TextPattern): ReadableSpan;
  /** Indented names for snapshots: no ids or times, no spans of waiting or blocking, and concurrent siblings by name. */
  tree(): string;
}

const OPEN_SPANS_MILLIS = 1000;
const MAX_LINES_IN_ERROR = 100;

function notFound(name: TextPattern, lines: string[]): Error {
  const wanted = printable(typeof name === 'string' ? `is named "${name}"` : `matches ${name}`);
  const shown = lines.slice(0, MAX_LINES_IN_ERROR);
  if (lines.length > shown.length) shown.push(`… and ${countSpans(lines.length - shown.length)} more`);
  const seen = lines.length > 0 ? `The trace is:\n${shown.join('\n')}` : 'The trace is empty.';
  return new Error(`tracehost: no span ${wanted}. ${seen}`);
}

function toTrace<Result>(capture: Capture, result: Result): CapturedTrace<Result> {
  const entries = capture.inOrderOfStart();
  const spans = entries.map(({ span }) => span);
  const open = new Set(spans.filter(({ ended }) => !ended));
  return {
    result,
    spans,
    findings: findingsOf(spans),
    find(name): ReadableSpan {
      if (!isTextPattern(name)) refuse('name', 'a string or a regular expression', name);
      const found = entries.find(({ span }) => matchesText(name, span.name));
      if (found === undefined) throw notFound(name, treeLines(entries, open));
      return found.span;
    },
    tree: () => treeLines(entries, open).join('\n'),
  };
}

/**
 * Calls `callback`, and gives the spans that it caused, those of a server in this process included, whatever the sampler
 * says. It waits up to a second for spans that are still open. What the callback throws is thrown.
 *
 * @example
 * ```ts
 * import { startActiveSpan } from 'tracehost';
 * import { captureTrace } from 'tracehost/testing';
 *
 * const trace = await captureTrace(() => startActiveSpan('checkout', () => startActiveSpan('pay', () => 42)));
 * console.log(trace.result, trace.find('pay').attributes, trace.tree());
 * ```
 */
export async function captureTrace<Result>(callback: () => Result): Promise<CapturedTrace<Awaited<Result>>> {
  if (typeof callback !== 'function') refuse('callback', 'a function', callback);
  ensureProvider();
  ensureInstrumented();
  const capture = new Capture();
  try {
    // Awaited inside, since a thenable, such as supertest's or an ORM's, starts its work only in `then`.
    const result = await runCaptured(capture, async () => await callback());
    await capture.settle(OPEN_SPANS_MILLIS);
    return toTrace(capture, result);
  } finally {
    stopCapturing(capture);
  }
}
