import type { SpanRule } from '../library.js';

/**
 * `rule`, for an operation that learns some of its facts only as it runs, such as its server. Its span is described once
 * more as it ends, if `isNeeded` says so.
 */
export function describedAgain<Event>(
  rule: SpanRule<Event>,
  isNeeded: (event: Event) => boolean = () => true,
): SpanRule<Event> {
  return {
    ...rule,
    onEnd(span, event, error, result): void {
      if (isNeeded(event)) {
        const { name, attributes = {} } = rule.describe(event);
        span.updateName(name).setAttributes(attributes);
      }
      rule.onEnd?.(span, event, error, result);
    },
  };
}
