const { context, propagation } = require('@opentelemetry/api');

/** Runs `work` with the members of `values` as its baggage. */
exports.withBaggage = (values, work) => {
  const entries = Object.fromEntries(Object.entries(values).map(([key, value]) => [key, { value }]));
  return context.with(propagation.setBaggage(context.active(), propagation.createBaggage(entries)), work);
};
