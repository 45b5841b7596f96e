// Reading OTLP requests with a decoder that is not ours.
import generated from 'otlp-decoder/build/src/generated/root.js';

export const { ExportTraceServiceRequest, ExportTraceServiceResponse } =
  generated.opentelemetry.proto.collector.trace.v1;

const ID_FIELDS = ['traceId', 'spanId', 'parentSpanId'];

/** Drops defaults outside `AnyValue`, since a sender may write or omit them. */
function normalize(value, isJson) {
  if (Array.isArray(value)) return value.map((member) => normalize(member, isJson));
  if (typeof value !== 'object') return value;
  const entries = Object.entries(value).map(([key, member]) => {
    const isBase64Id = !isJson && ID_FIELDS.includes(key);
    return [key, isBase64Id ? Buffer.from(member, 'base64').toString('hex') : normalize(member, isJson)];
  });
  const isDefault = (member) => member === 0 || member === '0' || member.length === 0;
  return Object.fromEntries(entries.filter(([key, member]) => key.endsWith('Value') || !isDefault(member)));
}

/** A request of either encoding, in OTLP's JSON form. */
export function decodeRequest(body, isJson = false) {
  if (isJson) return normalize(JSON.parse(body), true);
  const options = { longs: String, bytes: String, json: true };
  const plain = ExportTraceServiceRequest.toObject(ExportTraceServiceRequest.decode(body), {
    ...options,
    enums: Number,
  });
  return normalize(plain, false);
}

export function spansOf(request) {
  return (request.resourceSpans ?? []).flatMap(({ resource, scopeSpans }) =>
    scopeSpans.flatMap(({ scope, spans = [] }) => spans.map((span) => ({ ...span, scope, resource }))),
  );
}

export function attributeOf(holder, key) {
  return Object.values(holder.attributes?.find((attribute) => attribute.key === key)?.value ?? {})[0];
}
