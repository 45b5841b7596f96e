// What the loggers' scenarios share. A record's ids differ from the untraced run, so they show as a span, and not in the result.
const { trace } = require('@opentelemetry/api');
const { mark } = require('./common.cjs');

/** Marks whose ids the line has, each once, and gives the rest of its record. */
exports.judge = (line) => {
  const { trace_id, span_id, trace_flags, ...rest } = JSON.parse(line);
  const { traceId, spanId } = trace.getActiveSpan()?.spanContext() ?? {};
  const isOnce = traceId !== undefined && line.split(traceId).length === 2;
  if (trace_id === undefined) mark('no ids');
  else
    mark(
      isOnce && [trace_id, span_id, trace_flags].join() === `${traceId},${spanId},01`
        ? 'own ids'
        : 'other ids',
    );
  return rest;
};
