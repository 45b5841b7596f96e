const { trace, SpanStatusCode } = require('@opentelemetry/api');
const { SECRET, inTrace } = require('./common.cjs');

/** `send(value)` fails. The app then describes the failure in its own words, with the parameter. */
module.exports = (name, send) =>
  inTrace(name, () =>
    send(SECRET).catch(() =>
      trace.getActiveSpan().setStatus({ code: SpanStatusCode.ERROR, message: `cannot save ${SECRET}` }),
    ),
  );
