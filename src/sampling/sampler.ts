// What a sampler is, and the shortcut that lets a tracer skip the general call for built-in ones.
import type { Attributes, Context, Link, SpanContext, SpanKind, TraceState } from '@opentelemetry/api';

/** What happens to a span. */
export enum SamplingDecision {
  /** Nothing is recorded; the span only carries its ids. */
  NOT_RECORD = 0,
  /** Processors see the span, exporters do not. */
  RECORD = 1,
  /** The span is recorded and exported. */
  RECORD_AND_SAMPLED = 2,
}

/** A sampler's answer. */
export interface SamplingResult {
  decision: SamplingDecision;
  /** Added to the span, over its own. */
  attributes?: Readonly<Attributes>;
  /** Replaces the parent's trace state. */
  traceState?: TraceState;
}

/** Decides, as a span starts, whether it is recorded. */
export interface Sampler {
  shouldSample(
    context: Context,
    traceId: string,
    spanName: string,
    spanKind: SpanKind,
    attributes: Attributes,
    links: Link[],
  ): SamplingResult;
  toString(): string;
}

/** The whole decision, from the trace id and the valid parent alone. Undefined where the sampler needs more. */
export interface Shortcut {
  (traceId: string, parent: SpanContext | undefined): boolean | undefined;
  /** Whether a span under a parent of this process always has that one's decision. */
  followsLocalParent?: boolean;
}

const shortcuts = /* @__PURE__ */ new WeakMap<Sampler, [shouldSample: unknown, shortcut: Shortcut]>();

/** `prototype` is that of the built-in class whose `shouldSample` the shortcut stands for. */
export function offerShortcut(sampler: Sampler, prototype: Sampler, shortcut: Shortcut): void {
  shortcuts.set(sampler, [prototype.shouldSample, shortcut]);
}

/** Undefined for other samplers, and for a built-in one whose `shouldSample` was overridden. */
export function shortcutOf(sampler: Sampler): Shortcut | undefined {
  const [shouldSample, shortcut] = shortcuts.get(sampler) ?? [];
  return shouldSample === sampler.shouldSample ? shortcut : undefined;
}

export function resultOf(isSampled: boolean): SamplingResult {
  return { decision: isSampled ? SamplingDecision.RECORD_AND_SAMPLED : SamplingDecision.NOT_RECORD };
}
