// Reading what a collector says. A body that cannot be read says nothing; the status still counts.

export interface PartialSuccess {
  rejected: number;
  message: string;
}

type Field = [field: number, value: number | Uint8Array];

/** The varint and length-delimited fields of a protobuf message, as far as it is well formed. */
export function* readFields(bytes: Uint8Array): Generator<Field> {
  let position = 0;
  const readVarint = (): number => {
    let value = 0;
    for (let shift = 0; shift < 70 && position < bytes.length; shift += 7) {
      const byte = bytes[position++] as number;
      value += (byte & 0x7f) * 2 ** shift;
      if (byte < 0x80) return value;
    }
    return Number.NaN;
  };
  while (position < bytes.length) {
    const tag = readVarint();
    const wireType = tag % 8;
    const value = wireType === 0 || wireType === 2 ? readVarint() : Number.NaN;
    if (wireType === 1 || wireType === 5) {
      position += wireType === 1 ? 8 : 4;
    } else if (wireType === 0 && value >= 0) {
      if (tag < 32) yield [tag >> 3, value];
    } else if (position + value <= bytes.length) {
      if (tag < 32) yield [tag >> 3, bytes.subarray(position, position + value)];
      position += value;
    } else {
      break;
    }
  }
}

function toMessage(value: unknown): string {
  if (value instanceof Uint8Array) return Buffer.from(value.subarray(0, 4096)).toString();
  return typeof value === 'string' ? value.slice(0, 4096) : '';
}

function parseJson(body: Uint8Array): Record<string, Record<string, unknown> | undefined> | undefined {
  try {
    return JSON.parse(Buffer.from(body).toString());
  } catch {
    return undefined;
  }
}

function toPartialSuccess(rejected: unknown, message: unknown): PartialSuccess {
  const count = typeof rejected === 'number' || typeof rejected === 'string' ? Number(rejected) : 0;
  // A negative int64 reads as a huge number here, and is nonsense either way.
  return { rejected: Number.isSafeInteger(count) && count > 0 ? count : 0, message: toMessage(message) };
}

/** From an `ExportTraceServiceResponse`. */
export function readPartialSuccess(body: Uint8Array, contentType: string): PartialSuccess {
  if (contentType.includes('json')) {
    const partial = parseJson(body)?.partialSuccess;
    return toPartialSuccess(partial?.rejectedSpans, partial?.errorMessage);
  }
  const partial = contentType.startsWith('text/') ? undefined : new Map(readFields(body)).get(1);
  const fields = partial instanceof Uint8Array ? new Map(readFields(partial)) : undefined;
  return toPartialSuccess(fields?.get(1), fields?.get(2));
}

/** From a `google.rpc.Status`, or plain text. */
export function readErrorMessage(body: Uint8Array, contentType: string): string {
  if (contentType.includes('json')) return toMessage(parseJson(body)?.message);
  if (contentType.includes('protobuf')) return toMessage(new Map(readFields(body)).get(2));
  return contentType.startsWith('text/plain') ? toMessage(body).trim() : '';
}

/** The type alone does not tell: Express calls a bare `OK` HTML too. */
export function isHtmlPage(body: Uint8Array, contentType: string): boolean {
  const start = toMessage(body).trimStart();
  return (contentType.includes('html') ? /^<[!?a-z]/i : /^<(!doctype html|html)/i).test(start);
}
