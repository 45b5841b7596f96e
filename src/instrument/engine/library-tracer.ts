import type { Attributes, SpanKind } from '@opentelemetry/api';
import { LateTracer } from '../../host/late-tracer.js';
import type { TraceSpan } from '../../model/span.js';
import type { FieldContext } from '../../scope/context.js';
import type { PresampledOptions, Presampling } from '../../trace/recording-tracer.js';
import type { SpanStarter } from '../../trace/rich-span.js';
import { explaining } from '../explain/slot.js';
import { linksTo } from './message-context.js';

/** What a sampler may need of a span, and what a recorded one starts with. */
export interface SpanDescription<Event> {
  isDatabase?: boolean;
  name(event: Event): string;
  attributes?(event: Event): Attributes | undefined;
  linksFrom?(event: Event): readonly unknown[];
}

/** A tracer on the global provider that samples first, and describes later. */
export class LibraryTracer extends LateTracer {
  /** Where the sampler drops the span without looking at it, `description` is not asked, and its name is empty. */
  startDescribed<Event>(
    description: SpanDescription<Event>,
    event: Event,
    kind: SpanKind,
    parent: FieldContext,
  ): TraceSpan {
    const tracer = this.presampler();
    const verdict = tracer?._presample(parent.span);
    if (typeof verdict === 'object') return verdict;
    const name = description.name(event);
    const options: PresampledOptions = {
      kind,
      attributes: description.attributes?.(event),
      links: description.linksFrom && linksTo(description.linksFrom(event)),
      _sampledTraceId: verdict,
    };
    const span = (tracer ?? this).startSpan(name, options, parent);
    explaining.explainer?.noteStart(span, kind, parent, description.isDatabase === true);
    return span;
  }

  /** The provider's tracer, if it is one of ours, whose methods never throw. */
  private presampler(): (Presampling & SpanStarter) | undefined {
    try {
      const tracer = this.delegate() as (Presampling & SpanStarter) | undefined;
      // A framework that has wrapped `startSpan`, as Next.js does, expects ids to be drawn in there.
      return tracer?._presample === undefined || Object.hasOwn(tracer, 'startSpan') ? undefined : tracer;
    } catch {
      // `startSpan` reports a provider that throws.
      return undefined;
    }
  }
}
