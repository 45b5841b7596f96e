// Calls that one HTTP request carries, such as a GraphQL operation. The request's route and status say little of them.
import type { Attributes } from '@opentelemetry/api';
import { boundError, maskError } from '../../masking/error.js';
import { attached } from '../../runtime/attached.js';
import { activeFields } from '../../scope/active.js';
import { markFailed } from '../../trace/failure.js';
import { type TracedRequest, tracedRequest } from '../http/routes.js';
import type { SpanRule } from '../library.js';
import { label } from './label.js';

const MAX_NAMES = 1000;

/** The outermost calls of one request. */
class Calls {
  private count = 0;
  private open = 0;
  /** What the open calls were started under. Those of a batch share it. */
  private parent: object | undefined = undefined;

  constructor(readonly request: TracedRequest) {}

  /** Returns false for a call that another makes, which may well handle its failure. */
  begin(attributes: Attributes, keys: readonly string[]): boolean {
    const { request } = this;
    const { span: parent } = activeFields();
    if (this.open > 0 && parent !== this.parent) return false;
    this.parent = parent;
    this.open++;
    if (++this.count === 1)
      request.beforeEnd(() => {
        if (this.count === 1) for (const key of keys) request.span.setAttributes({ [key]: attributes[key] });
      });
    return true;
  }

  end(): void {
    this.open--;
  }
}

const byRequest = /* @__PURE__ */ attached<TracedRequest, Calls>();
const byEvent = /* @__PURE__ */ attached<object, Calls>();

/**
 * `rule`, for a call that an HTTP request may carry. Its failure also fails the request's span, whatever the status.
 * Where the request has just one such call, its span gets the call's attributes of the names `keys`.
 */
export function insideRequest<Event extends object>(
  keys: readonly string[],
  rule: SpanRule<Event>,
): SpanRule<Event> {
  return {
    ...rule,
    describe(event) {
      const description = rule.describe(event);
      const request = tracedRequest();
      if (request?.span.isRecording()) {
        const calls = byRequest.get(request) ?? new Calls(request);
        byRequest.set(request, calls);
        if (calls.begin(description.attributes ?? {}, keys)) byEvent.set(event, calls);
      }
      return description;
    },
    onEnd(span, event, error, result) {
      const calls = byEvent.get(event);
      calls?.end();
      if (calls !== undefined && error !== undefined) {
        const masked = rule.maskError?.(error, event);
        const server = calls.request.span;
        markFailed(server, masked === undefined ? boundError(error) : maskError(error, server, masked));
      }
      return rule.onEnd?.(span, event, error, result);
    },
  };
}

/**
 * For the part of a span's name that a caller chooses, since backends keep a series for each name. The function that it
 * returns passes the first 1,000 different names, and gives undefined for any other.
 */
export function fewNames(): (name: unknown) => string | undefined {
  const known = new Set<string | undefined>();
  return (given) => {
    const name = label(given);
    if (known.size < MAX_NAMES && name !== undefined) known.add(name);
    return known.has(name) ? name : undefined;
  };
}
