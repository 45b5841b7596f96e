// A gRPC message has a prefix: one byte that says whether it is compressed, and four for its length.

import { gunzip } from '../transport/verdict.js';

const PREFIX_BYTES = 5;

export function prefixOf(message: Uint8Array, isCompressed: boolean): Buffer {
  const prefix = Buffer.alloc(PREFIX_BYTES);
  prefix.writeUInt8(isCompressed ? 1 : 0);
  prefix.writeUInt32BE(message.length, 1);
  return prefix;
}

/** Undefined when the message is longer than `maxBytes` once it is decompressed. */
export function unframe(framed: Uint8Array, maxBytes: number): Uint8Array | undefined {
  const message = framed.subarray(PREFIX_BYTES);
  return framed[0] === 1 ? gunzip(message, maxBytes) : message;
}

export function isWholeMessage(bytes: Buffer): boolean {
  return (
    bytes.length >= PREFIX_BYTES &&
    bytes.readUInt8() <= 1 &&
    bytes.readUInt32BE(1) === bytes.length - PREFIX_BYTES
  );
}
