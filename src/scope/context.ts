// A `Context` with fields for the values that every span touches. The API's own costs a Map and
// three closures for each change.

import { type Context, ROOT_CONTEXT, type Span } from '@opentelemetry/api';
import type { Lifetime } from '../model/lifetime.js';
import { LIFETIME_KEY, REST_KEY } from '../runtime/shared-keys.js';

const SPAN_KEY = Symbol.for('OpenTelemetry Context Key SPAN');
const BAGGAGE_KEY = Symbol.for('OpenTelemetry Baggage Key');
const SUPPRESS_KEY = Symbol.for('OpenTelemetry SDK Context Key SUPPRESS_TRACING');

/** One value above `below`. The API's closures would also be allocated in old space, and keep the value alive there. */
class ValueContext implements Context {
  constructor(
    readonly below: Context,
    readonly key: symbol,
    readonly value: unknown,
  ) {}

  getValue(key: symbol): unknown {
    return key === this.key ? this.value : this.below.getValue(key);
  }

  setValue(key: symbol, value: unknown): Context {
    return withValue(this, key, value);
  }

  deleteValue(key: symbol): Context {
    return withValue(this, key, undefined);
  }
}

function without(context: Context, key: symbol): Context {
  if (!(context instanceof ValueContext)) return context;
  if (context.key === key) return context.below;
  const below = without(context.below, key);
  return below === context.below ? context : new ValueContext(below, context.key, context.value);
}

/** A key's earlier value is taken out, so that a chain is no longer than the number of its keys. */
function withValue(context: Context, key: symbol, value: unknown): Context {
  return new ValueContext(without(context, key), key, value);
}

export class FieldContext implements Context {
  constructor(
    readonly span: Span | undefined,
    readonly baggage: unknown,
    /** Tracing is suppressed when this is exactly `true`. */
    readonly suppressed: unknown,
    /** Holds every other key. */
    private readonly rest: Context,
    /** That of the nearest span which a helper will end. */
    readonly lifetime: Lifetime | undefined,
  ) {}

  getValue(key: symbol): unknown {
    if (key === SPAN_KEY) return this.span;
    if (key === BAGGAGE_KEY) return this.baggage;
    if (key === SUPPRESS_KEY) return this.suppressed;
    if (key === LIFETIME_KEY) return this.lifetime;
    return key === REST_KEY ? this.rest : this.rest.getValue(key);
  }

  setValue(key: symbol, value: unknown): FieldContext {
    if (key === SPAN_KEY) return this.withSpan(value as Span | undefined);
    if (key === BAGGAGE_KEY) return this.withBaggage(value);
    if (key === SUPPRESS_KEY) return this.withSuppressed(value);
    return new FieldContext(
      this.span,
      this.baggage,
      this.suppressed,
      withValue(this.rest, key, value),
      this.lifetime,
    );
  }

  deleteValue(key: symbol): FieldContext {
    return this.setValue(key, undefined);
  }

  withSpan(span: Span | undefined): FieldContext {
    return new FieldContext(span, this.baggage, this.suppressed, this.rest, this.lifetime);
  }

  withBaggage(baggage: unknown): FieldContext {
    return new FieldContext(this.span, baggage, this.suppressed, this.rest, this.lifetime);
  }

  withSuppressed(suppressed: unknown): FieldContext {
    return new FieldContext(this.span, this.baggage, suppressed, this.rest, this.lifetime);
  }

  /** Also makes its span the active one. */
  withLifetime(lifetime: Lifetime): FieldContext {
    return new FieldContext(lifetime.span, this.baggage, this.suppressed, this.rest, lifetime);
  }
}

export const EMPTY_CONTEXT = /* @__PURE__ */ new FieldContext(
  undefined,
  undefined,
  undefined,
  ROOT_CONTEXT,
  undefined,
);
export const SUPPRESSED_CONTEXT = /* @__PURE__ */ new FieldContext(
  undefined,
  undefined,
  true,
  ROOT_CONTEXT,
  undefined,
);

/** The same values as `context`, in fields. Something that is no context counts as empty. */
export function toFieldContext(context: Context): FieldContext {
  if (context === ROOT_CONTEXT) return EMPTY_CONTEXT;
  try {
    return context instanceof FieldContext ? context : convert(context);
  } catch {
    return EMPTY_CONTEXT;
  }
}

function convert(context: Context): FieldContext {
  return new FieldContext(
    (context.getValue(SPAN_KEY) || undefined) as Span | undefined,
    context.getValue(BAGGAGE_KEY),
    context.getValue(SUPPRESS_KEY),
    (context.getValue(REST_KEY) as Context | undefined) ?? context,
    context.getValue(LIFETIME_KEY) as Lifetime | undefined,
  );
}
