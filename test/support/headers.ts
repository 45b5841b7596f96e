import { propagation, ROOT_CONTEXT, trace } from '@opentelemetry/api';

export const TRACE_ID = '0af7651916cd43dd8448eb211c80319c';
export const SPAN_ID = 'b7ad6b7169203331';
export const TRACEPARENT = `00-${TRACE_ID}-${SPAN_ID}-01`;

export const parentIn = (propagator, carrier) =>
  trace.getSpanContext(propagator.extract(ROOT_CONTEXT, carrier));

export function injected(propagator, context) {
  const carrier = {};
  propagator.inject(context, carrier);
  return carrier;
}

/** The headers that go out after `carrier` came in. */
export const relayed = (propagator, carrier, outgoing = propagator) =>
  injected(outgoing, propagator.extract(ROOT_CONTEXT, carrier));

export const baggageOf = (context) =>
  Object.fromEntries(
    propagation
      .getBaggage(context)
      ?.getAllEntries()
      .map(([key, { value }]) => [key, value]) ?? [],
  );
